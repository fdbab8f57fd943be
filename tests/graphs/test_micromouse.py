"""The whole mission: simulated pictures, vision, brain and motors, scored by the referee."""

import math
from importlib.resources import files
from itertools import pairwise

import pytest

from clew.runtime.testing import run_graph
from clew.schemas import InputError
from tests.graphs.bad_link import mouse_over, mouse_with_delays

SMALL = str(files("clew.graphs") / "worlds" / "micromouse" / "maze-5x5.txt")

HOOK = """\
o---o---o
|       |
o   o   o
|   |   |
o   o   o
| S | G |
o---o---o
"""

WALLED_OFF = """\
o---o---o
|   | G |
o   o   o
| S |   |
o---o---o
"""


@pytest.fixture
def hook(tmp_path):
    (tmp_path / "hook.txt").write_text(HOOK)
    return str(tmp_path / "hook.txt")


def assert_clean(result):
    assert result["reason"] == "reached the goal"
    assert (result["reached_goal"], result["collisions"], result["wrong_walls"]) == (True, 0, 0)
    assert result["pose_rmse"] < 0.004


def test_it_solves_a_contest_maze_and_keeps_its_speed_along_straights(data):
    maze = str(data / "mazes" / "classic" / "apec1988.txt")
    run = run_graph("micromouse", {"maze": maze}, seed=11, keep=["world.truth"])
    assert_clean(run.result)
    # The maze opens with a long straight to the north. The camera has settled after two cells of it.
    truth = list(zip(run.stamps("world.truth"), run.messages("world.truth"), strict=True))
    straight = [(stamp, pose) for stamp, pose in truth if 0.4 < pose.y < 1.2 and stamp < 4.5]
    assert min((b.y - a.y) / (later - stamp) for (stamp, a), (later, b) in pairwise(straight)) > 0.45


def test_with_the_camera_covered_it_stays_where_it_is_and_says_why():
    run = run_graph("micromouse", {"maze": SMALL, "covered": True}, keep=["world.truth"])
    assert "covered" in run.result["reason"]
    assert (run.result["reached_goal"], run.result["collisions"]) == (False, 0)
    assert max(math.hypot(pose.x - 0.09, pose.y - 0.09) for pose in run.messages("world.truth")) < 0.006


def test_a_goal_that_is_walled_off_ends_the_run_with_that_reason(tmp_path):
    (tmp_path / "maze.txt").write_text(WALLED_OFF)
    result = run_graph("micromouse", {"maze": str(tmp_path / "maze.txt")}, keep=()).result
    assert "no route to the goal: walls" in result["reason"]
    assert (result["reached_goal"], result["collisions"], result["wrong_walls"]) == (False, 0, 0)


def test_when_the_link_is_cut_before_a_wall_it_stops_and_later_goes_on(hook):
    run = run_graph(mouse_over(cuts=[(3.0, 6.0)]), {"maze": hook}, keep=["world.truth"])
    assert_clean(run.result)
    truth = dict(zip(run.stamps("world.truth"), run.messages("world.truth"), strict=True))
    waiting = [pose.y for stamp, pose in truth.items() if 3.45 < stamp < 6.0]
    assert 0.3 < min(waiting) <= max(waiting) < min(waiting) + 0.001


@pytest.mark.parametrize(
    ("moment", "seed"), [(2.0, 14), (4.6, 3)], ids=["as it sets off", "in its first half turn"]
)
def test_it_touches_nothing_when_the_camera_drops_out_before_the_wheels_are_learnt(moment, seed):
    graph = mouse_over(blackouts=[(moment, moment + 2.5)])
    run = run_graph(graph, seed=seed, seconds=moment + 4, keep=["world.truth"])
    assert run.result["collisions"] == 0
    before, after = run.messages("world.truth")[-75], run.messages("world.truth")[-1]
    assert math.dist((before.x, before.y), (after.x, after.y)) > 0.1, "it goes on when the pictures return"


def test_it_touches_nothing_when_every_stream_keeps_stalling(hook):
    result = run_graph(mouse_over(stall_share=0.05), {"maze": hook}, keep=()).result
    assert_clean(result)
    assert result["late_commands"] > 0


@pytest.mark.parametrize(
    "delays",
    [
        {"ekf.fix": 0.3, "planner.map": 0.3, "planner.progress": 0.3, "pilot.path": 0.3},
        {"ekf.counts": 0.2, "pilot.pose": 0.1, "motors.command": 0.15},
    ],
)
def test_it_touches_nothing_when_messages_are_always_late(hook, delays):
    assert_clean(run_graph(mouse_with_delays(delays), {"maze": hook}, keep=()).result)


def test_when_the_link_never_returns_the_run_ends_with_that_reason(hook):
    values = {"maze": hook, "planner.link_patience": 1}
    result = run_graph(mouse_over(cuts=[(0.5, 1e9)]), values, keep=()).result
    assert "no wheel counts" in result["reason"]
    assert result["collisions"] == 0


@pytest.mark.parametrize("argument", ["rig", "mission", "solver", "vision", "speed"])
def test_an_unsupported_argument_is_refused_by_name(argument):
    with pytest.raises(InputError, match="nonsense") as refusal:
        run_graph("micromouse", {argument: "nonsense"})
    assert argument in str(refusal.value)
