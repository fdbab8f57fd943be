"""The two trials of Onillon et al., by their vision and their control, scored by the referee."""

import math
from itertools import groupby, pairwise

import pytest

from clew.drivers.sim.missions.micromouse.world import MazeWorld
from clew.runtime.testing import assert_replays, run_graph
from clew.schemas import InputError, Pose
from tests.graphs.bad_link import mouse_with_delays

CORRIDOR = """\
o---o
| G |
o   o
|   |
o   o
|   |
o   o
| S |
o---o
"""

# North, east, south, east and north again, with side turnings to pass by.
COURSE = """\
o---o---o---o---o---o
|           |   | G |
o   o---o   o   o   o
|   |   |   |       |
o   o   o   o---o   o
|   |               |
o   o   o---o---o---o
| S |               |
o---o---o---o---o---o
"""


class AskewWorld(MazeWorld):
    """The mouse is set down facing north, but for these."""

    turn_deg: float = 0.0
    left: float = 0.0

    def layout(self):
        prisms, mark = super().layout()
        return prisms, Pose(
            x=mark.x - self.left, y=mark.y, heading=mark.heading + math.radians(self.turn_deg)
        )


@pytest.fixture
def drive(tmp_path):
    def run(drawing, graph="micromouse", values=None, **options):
        (tmp_path / "maze.txt").write_text(drawing)
        values = {"maze": str(tmp_path / "maze.txt"), "vision": "paper"} | (values or {})
        return run_graph(graph, values, seconds=90, keep=["world.truth", "ekf.sighting"], **options)

    return run


def assert_clean(result):
    assert result["reason"] == "reached the goal"
    assert (result["reached_goal"], result["collisions"], result["wrong_walls"]) == (True, 0, 0)


def advances(run):
    """The true poses at the start and the end of each spell of forward motion."""
    steps = list(pairwise(run.messages("world.truth")))
    spells = [list(spell) for moves, spell in groupby(steps, lambda step: apart(*step) > 0.0003) if moves]
    return [(spell[0][0], spell[-1][1]) for spell in spells]


def apart(one, other):
    return math.hypot(one.x - other.x, one.y - other.y)


@pytest.mark.parametrize("turn_deg", [-10, 10])
@pytest.mark.parametrize("left", [-0.015, 0.015])
def test_it_follows_a_corridor_of_four_cells_from_the_worst_starts(drive, turn_deg, left):
    start = {"turn_deg": turn_deg, "left": left, "flaws": {"start_offset": 0, "start_turn_deg": 0}}
    world = {"use": AskewWorld, "params": {"file": "${maze}", **start}, "inputs": {"wheels": "motors.wheels"}}
    run = drive(CORRIDOR, {"include": ["micromouse"], "actors": {"world": world}})
    assert_clean(run.result)
    strides = advances(run)
    assert [apart(*stride) for stride in strides[:5]] == pytest.approx([0.1] * 5, abs=0.006)
    # It has turned on the spot to aim at the centre line, 10 cm ahead.
    assert strides[0][0].x == pytest.approx(0.09 - left, abs=0.001)
    assert strides[0][0].heading == pytest.approx(math.pi / 2 - math.atan(left / 0.1), abs=math.radians(2.5))
    assert max(abs(end.x - 0.09) for _, end in strides) < 0.005


def test_it_drives_five_straights_and_four_turns_and_looks_only_at_rest(drive):
    run = drive(COURSE, seed=1)
    assert_clean(run.result)
    quarters = [round(start.heading / (math.pi / 2)) % 4 for start, _ in advances(run)]
    assert [quarter for quarter, _ in groupby(quarters)] == [1, 0, 3, 0, 1]
    truth = dict(zip(run.stamps("world.truth"), pairwise(run.messages("world.truth")), strict=False))
    looks = [truth[stamp] for stamp in run.stamps("ekf.sighting") if stamp in truth]
    assert len(looks) > 50
    assert max(apart(*step) for step in looks) < 0.0005


@pytest.mark.parametrize(
    ("vision", "control", "stops"), [("paper", "continuous", False), ("fit", "paper", True)]
)
def test_either_vision_goes_with_either_control(drive, vision, control, stops):
    run = drive(CORRIDOR, values={"vision": vision, "control": control})
    assert_clean(run.result)
    assert (len(advances(run)) >= 5) == stops


def test_in_a_contest_it_searches_by_strides_and_races_without_a_stop(drive):
    run = drive(CORRIDOR, values={"mission": "contest"})
    assert (run.result["reason"], run.result["collisions"]) == ("ran the best route", 0)
    *search, race = (apart(*advance) for advance in advances(run))
    assert max(search) < 0.11
    assert race == pytest.approx(0.54, abs=0.02)


def test_a_run_with_late_commands_and_counts_is_clean_and_replays(drive, tmp_path):
    late = mouse_with_delays({"ekf.counts": 0.1, "motors.command": 0.15})
    assert_clean(drive(CORRIDOR, late, {"record_frames": False}, record=tmp_path / "run.mcap").result)
    assert_replays(tmp_path / "run.mcap")


@pytest.mark.parametrize(
    ("graph", "values", "reason"),
    [
        ("micromouse", {"covered": True}, "covered"),
        (mouse_with_delays({"motors.command": 0.3}), {"planner.patience": 2}, "stuck"),
    ],
)
def test_a_mouse_that_cannot_see_or_move_ends_with_the_reason(drive, graph, values, reason):
    result = drive(CORRIDOR, graph, values).result
    assert reason in result["reason"]
    assert (result["reached_goal"], result["collisions"]) == (False, 0)


def test_an_unknown_control_is_refused_by_name():
    with pytest.raises(InputError, match="no control 'nonsense'"):
        run_graph("micromouse", {"control": "nonsense"})
