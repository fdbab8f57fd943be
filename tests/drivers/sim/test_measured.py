"""`measured` and `errors` in whole graphs."""

import numpy as np
import pytest

from clew.drivers.sim.arena.camera import ArenaCamera
from clew.drivers.sim.floor import FloorWorld
from clew.drivers.sim.ruler import RigPart
from clew.runtime import Actor
from clew.runtime.graph.catalog import actor_class, bundled_graphs
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.runtime.testing import Harness, run_graph
from clew.schemas import InputError

RULER = {"measured": "ruler"}


def test_every_part_of_every_driving_rig_is_told_the_setting():
    driving = set()
    for name in bundled_graphs():
        if not any(
            "truth" in actor.outputs and "wheels" in actor.inputs
            for actor in load_graph(name).actors.values()
        ):
            continue
        driving.add(name)
        for part, actor in load_graph(name, from_values(RULER | {"errors.scale": 3})).actors.items():
            if hasattr(cls := actor_class(actor.use), "measured"):
                assert actor.params.get("measured") == "ruler", (name, part)
            if issubclass(cls, RigPart):
                assert actor.params["errors"] == {"scale": 3}, (name, part)
    assert {"micromouse", "subgoal", "line-follower", "minesweeper", "overhead-maze", "stereo-slam"} < driving


def test_the_seed_alone_decides_the_errors():
    world, camera, other = (
        Harness(cls, RULER, seed=seed) for cls, seed in ((FloorWorld, 5), (ArenaCamera, 5), (FloorWorld, 6))
    )
    camera.actor.rng.random()
    assert camera.actor.true_errors(2048).present() == world.result["errors"] != other.result["errors"]


def test_the_reported_errors_give_the_same_run_when_pinned():
    first = run_graph("micromouse", RULER, seed=2, seconds=1, keep=())
    again = run_graph("micromouse", {"errors": first.result["errors"]}, seed=2, seconds=1, keep=())
    assert first.digest == again.digest


def test_a_hidden_delay_puts_later_stamps_on_the_same_pictures():
    prompt, late = (run_graph("micromouse", {"errors.delay": delay}, seconds=0.3) for delay in (0, 0.1))
    assert late.stamps("camera.frames")[:3] == pytest.approx(np.add(prompt.stamps("camera.frames")[:3], 0.1))
    assert np.array_equal(*(run.messages("camera.frames")[0].pixels for run in (prompt, late)))


def test_the_maze_takes_other_colours():
    colours = {"camera.wall_colour": "black", "camera.top_colour": "black", "camera.floor_colour": "white"}
    pixels = run_graph("micromouse", colours, seconds=0.1).messages("camera.frames")[0].pixels
    assert pixels[120, 155] > 150
    assert pixels[120].min() < 40


class Boaster(Actor):
    def stop(self):
        self.report(reached_goal=True)


def test_a_false_claim_stands_beside_the_truth_and_never_in_its_place():
    result = run_graph({"include": "micromouse", "actors": {"boaster": {"use": Boaster}}}, seconds=0.1).result
    assert (result["claimed_goal"], result["reached_goal"]) == (True, False)


def test_a_run_that_does_not_end_is_cut_off():
    result = run_graph("subgoal", RULER | {"referee.time_limit": 1}, keep=()).result
    assert (result["cut_off"], result["reached_goal"]) == (True, False)
    assert "had not ended in 1 s" in result["reason"]


@pytest.mark.parametrize(
    ("setting", "text"), [({"measured": "tape"}, "'exact' or 'ruler'"), ({"errors.pich_deg": 1}, "pitch_deg")]
)
def test_a_wrong_setting_is_refused(setting, text):
    with pytest.raises(InputError, match=text):
        run_graph("micromouse", setting, seconds=0.1)
