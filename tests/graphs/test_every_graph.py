"""What every bundled graph promises."""

import os
import signal
import time

import pytest

from clew.drivers.sim.world import World
from clew.runtime.api.interface import interface_of
from clew.runtime.graph.catalog import (
    actor_class,
    bases,
    bundled_graphs,
    module_of,
    package_folder,
    short_names,
)
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.settings import from_values
from clew.schemas import InputError
from tests.command import clew_json
from tests.running import Running, replays

GRAPHS = package_folder("clew.graphs")


@pytest.mark.parametrize("name", bundled_graphs())
def test_it_runs_live_with_no_arguments_and_replays(name, tmp_path):
    outcome = clew_json("run", name, "--for", 1.5, cwd=tmp_path)
    assert replays(outcome["recording"], cwd=tmp_path)["handled"] > 0


def rigs_and_options():
    """Each bundled graph as it is, and with every other choice that picks one of a family of files."""
    others = {
        "rig": {path.stem for path in GRAPHS.glob("rigs/**/*.yaml")} | set(bases()),
        "eye": {"webcam"},
        "vision": {"paper"},
    }
    for name in bundled_graphs():
        args = load_graph(name).args
        yield name, {}
        for key in others.keys() & args.keys():
            yield from ((name, {key: value}) for value in sorted(others[key]))


def test_no_brain_reads_the_truth_on_any_rig():
    needed = {
        "port": "/dev/null",
        "site": str(GRAPHS / "worlds/overhead/site.yaml"),
        "camera2": "1",
        "camera3": "2",
    }
    checked = set()
    for name, choice in rigs_and_options():
        try:
            graph = load_graph(name, from_values(choice), inherited=from_values(needed), check_drivers=False)
        except InputError:
            continue  # not a rig of this graph
        checked.add((name, choice.get("rig")))
        truths = {topic for topic, output in graph.topics().items() if output.truth}
        for actor in graph.actors.values():
            if not module_of(actor.use).startswith("clew.drivers.sim."):
                assert not truths & {edge.topic for edge in actor.inputs.values()}, (name, choice)
    assert {("micromouse", "sim"), ("micromouse", "nxt"), ("overhead-maze", "arduino")} <= checked


def test_a_simulated_world_tells_a_brain_nothing_but_its_errand():
    for name in short_names():
        if issubclass(cls := actor_class(name), World):
            assert {port for port in interface_of(cls).outputs if not getattr(cls, port).truth} <= {"errand"}


def test_a_live_mouse_that_drops_frames_reaches_the_goal_and_replays(tmp_path):
    maze = GRAPHS / "worlds" / "micromouse" / "maze-5x5.txt"
    with Running("micromouse", "--set", f"maze={maze}", cwd=tmp_path) as run:
        actors = run.past(0.5)["actors"]
        for name in ("extractor", "vision", "ekf", "extractor", "pilot", "camera"):
            os.kill(actors[name]["pid"], signal.SIGSTOP)  # as an overloaded machine starves a process
            time.sleep(0.25)
            os.kill(actors[name]["pid"], signal.SIGCONT)
            time.sleep(0.4)
        outcome = run.outcome()
    assert outcome["actors"]["extractor"]["dropped"] > 0
    assert (outcome["result"]["reached_goal"], outcome["result"]["collisions"]) == (True, 0)
    assert replays(outcome["recording"])["handled"] > 1000
