"""What every bundled graph promises."""

import functools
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
from clew.runtime.graph.sources import Sources
from clew.schemas import InputError, Pose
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


@functools.cache
def every_variant():
    needed = {
        "port": "/dev/null",
        "site": str(GRAPHS / "worlds/overhead/site.yaml"),
        "camera2": "1",
        "camera3": "2",
    }
    variants = []
    for name, choice in rigs_and_options():
        try:
            graph = load_graph(name, from_values(choice), inherited=from_values(needed), check_drivers=False)
        except InputError:
            continue  # not a rig of this graph
        variants.append((name, choice, graph))
    return variants


def test_no_brain_reads_the_truth_on_any_rig():
    checked = set()
    for name, choice, graph in every_variant():
        checked.add((name, choice.get("rig")))
        truths = {topic for topic, output in graph.topics().items() if output.truth}
        for actor in graph.actors.values():
            if not module_of(actor.use).startswith("clew.drivers.sim."):
                assert not truths & {edge.topic for edge in actor.inputs.values()}, (name, choice)
    assert {("micromouse", "sim"), ("micromouse", "nxt"), ("overhead-maze", "arduino")} <= checked


def test_missions_name_their_rigs_world_errand_and_pose_alike():
    for name, choice, graph in every_variant():
        if "rig" not in graph.args or name.startswith("calibrate-"):
            continue
        topics, rig = graph.topics(), graph.args["rig"].value
        if not choice:
            assert rig == "sim", name
        assert rig in ("sim", "mujoco", "mms") or rig.startswith(tuple(bases())), (name, rig)
        if name != "drive" and rig != "mms":
            assert graph.unaliased("world") in graph.args, (name, rig)
        if name != "maze-solver":  # it knows only its cell
            assert topics[graph.unaliased("brain.pose")].is_a(Pose), (name, rig)
        if errands := {topic for topic in topics if topic.endswith(".errand")}:
            assert graph.unaliased("world.errand") in errands, (name, rig)
            assert all(topics[topic].latched for topic in errands), (name, rig)


def test_the_brain_is_included_before_the_rig_unless_it_takes_arguments_from_it():
    rig_first = set()
    for name, path in bundled_graphs().items():
        includes = str(Sources().yaml(path, None).plain().get("include"))
        if 0 <= includes.find("rigs/") < includes.find("brains/"):
            rig_first.add(name)
    assert rig_first <= {"micromouse", "overhead-maze"}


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
