"""What every bundled graph promises."""

import os
import signal
import time

import pytest

from clew.runtime.graph.catalog import bundled_graphs, package_folder
from clew.runtime.graph.load import load_graph
from tests.command import clew_json
from tests.running import Running, replays


@pytest.mark.parametrize("name", bundled_graphs())
def test_it_runs_live_with_no_arguments_and_replays(name, tmp_path):
    outcome = clew_json("run", name, "--for", 1.5, cwd=tmp_path)
    assert replays(outcome["recording"], cwd=tmp_path)["handled"] > 0


@pytest.mark.parametrize("name", bundled_graphs())
def test_only_the_simulator_and_the_referee_see_the_truth(name):
    graph = load_graph(name)
    for actor in graph.actors.values():
        if not actor.use.startswith("clew.drivers."):
            assert not [
                edge.topic for edge in actor.inputs.values() if edge.topic in ("world.truth", "world.maze")
            ]


def test_a_live_mouse_that_drops_frames_reaches_the_goal_and_replays(tmp_path):
    maze = package_folder("clew.graphs") / "worlds" / "micromouse" / "maze-5x5.txt"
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
