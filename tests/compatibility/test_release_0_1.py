"""What release 0.1 offered, and what its users stored. That release wrote every file in release-0.1/.

Every later release must pass with those files unchanged.
"""

import contextlib
import csv
import json
import lzma
import os
import shutil
from pathlib import Path

import pytest

from clew.runtime.graph.catalog import actor_class, package_folder
from clew.runtime.graph.load import load_graph
from clew.runtime.graph.sources import Sources
from clew.runtime.reading import read_messages
from clew.runtime.testing import run_graph
from clew.schemas import File
from clew.schemas.formats.maze_files import draw_maze, read_maze
from tests.command import clew, clew_in_process
from tests.compatibility.surface import facts
from tests.runtime.hosts.network import Agent

STORED = Path(__file__).with_name("release-0.1")
SURFACE = json.loads((STORED / "surface.json").read_text())
RECORDINGS = json.loads((STORED / "recordings.json").read_text())


def unpacked(graph):
    path = Path(f"{graph}.mcap")
    path.write_bytes(lzma.decompress((STORED / "recordings" / f"{graph}.mcap.xz").read_bytes()))
    return path


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path / "project", ignore=shutil.ignore_patterns("recordings"))
    monkeypatch.chdir(tmp_path / "project")
    unpacked("drive")


@pytest.mark.parametrize("kind", sorted({subject.split()[0] for subject in SURFACE}))
def test_all_that_it_offered_is_still_offered(kind):
    broken = {}
    for subject, stored in SURFACE.items():
        if subject.split()[0] == kind:
            then, now = set(stored), facts(subject)
            lost = {fact for fact in then - now if not fact.startswith("requires")}
            # No program of that release calls a method that is new, so its arguments demand nothing.
            added = tuple(f" in {fact.split()[1]}()" for fact in now - then if fact.startswith("attribute "))
            demanded = {
                fact for fact in now - then if fact.startswith("requires") and not fact.endswith(added)
            }
            if lost or demanded:
                broken[subject] = sorted(lost | demanded)
    assert broken == {}


def test_an_actor_is_found_by_the_module_and_class_that_it_had():
    for name, old in json.loads((STORED / "actors.json").read_text()).items():
        assert actor_class(old) is actor_class(name)


def test_a_bundled_file_is_found_by_the_path_that_it_had():
    for name in (STORED / "graph-files.txt").read_text().split():
        assert Sources().today(package_folder("clew.graphs") / name)[0].is_file()


@pytest.mark.parametrize(("rig", "driver"), [("sim", "sim-motors"), ("koala", "koala"), ("nxt", "nxt")])
@pytest.mark.parametrize("family", ["base", "mouse"])
def test_a_users_graph_includes_a_rig_by_the_name_that_it_had(family, rig, driver):
    include = [f"rigs/{family}-${{base}}.yaml", *["brains/mouse"] * (family == "mouse")]
    pilot = {"use": "manual-drive"} if family == "base" else {"timeout": 5}
    graph = {"args": {"base": rig, "port": "/dev/null"}, "include": include, "actors": {"pilot": pilot}}
    assert actor_class(load_graph(graph).actors["motors"].use) is actor_class(driver)


def test_a_what_if_finds_the_bundled_files_that_the_recording_does_not_hold():
    changed = clew_in_process("replay", unpacked("micromouse"), "--set", "size=half", "--json")
    assert changed["first_difference"]


@pytest.mark.parametrize("graph", RECORDINGS)
def test_a_recording_opens_whole_and_replays(graph):
    path, stored = unpacked(graph), RECORDINGS[graph]
    info = clew_in_process("info", path, "--json")
    assert info["complete"]
    assert {key: info[key] for key in ("digest", "events", "result")}.items() <= stored.items()
    assert {topic: row["messages"] for topic, row in info["topics"].items()} == stored["messages"]
    assert sum(1 for _ in read_messages(path)) > 0
    verdict = clew_in_process("replay", path, "--json")
    revised = [name for name, why in verdict["unchecked_actors"].items() if "revision" in why]
    assert verdict["first_difference"] is None
    assert verdict["identical"] or (revised and not verdict["checked_actors"]), verdict
    assert revised or verdict["handled"] == stored["handled"]


def test_a_recording_answers_a_what_if_and_is_drawn_and_exported():
    changed = clew_in_process("replay", "drive.mcap", "--set", "speed=0.1", "--json")
    assert changed["topics"]["pilot.command"]["first"]["replayed"] == 0.1
    path = unpacked("micromouse")
    clew("render", path, "-o", "mouse.png")
    clew("export", path, "--to", "foxglove", "-o", "foxglove.mcap")
    assert Path("mouse.png").stat().st_size > 10_000


def test_a_saved_maze_opens_whole_and_guides_a_mouse():
    maze = read_maze(File.read("learned-maze.txt"))
    assert draw_maze(maze) == Path("learned-maze.txt").read_text()
    settings = {
        "maze": package_folder("clew.graphs") / "worlds" / "micromouse" / "maze-5x5.txt",
        "mission": "contest",
    }
    afresh, guided = (
        run_graph("maze-solver", settings | more) for more in ({}, {"load": "learned-maze.txt"})
    )
    assert len(guided.messages("planner.move")) < len(afresh.messages("planner.move"))


def test_a_robot_file_gives_its_measurements():
    described = clew_in_process("describe", "micromouse", "--set", "robot=robot.yaml", "--json")
    robot = described["actors"]["vision"]["params"]["robot"]
    assert robot["camera"]["intrinsics"] == [330.2111, 332.2091, 243.8075, 175.7955]
    assert robot["wheels"]["mismatch"] == -0.01034248
    assert run_graph("drive", {"robot": "robot.yaml", "speed": 0.2}, seconds=1).result["distance"] > 0.15


def test_a_sweep_keeps_its_rows_and_makes_the_missing_one():
    stored = Path("sweep.csv").read_text().splitlines()
    Path("sweep.csv").write_text("\n".join(stored[:-1]) + "\n")
    sweep = ("sweep", "drive", "--over", "seed=0..1", "--for", 1, "-o", "sweep.csv")
    clew(*sweep[:2], "--over", "speed=0.1,0.3", *sweep[2:], status=2)
    done = clew(*sweep[:2], "--over", "speed=0.1,0.2", *sweep[2:])
    assert "3 runs by another release" in done.stderr
    then, now = list(csv.DictReader(stored)), list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))
    assert [old.items() <= new.items() for old, new in zip(then, now, strict=True)] == [True] * 3 + [False]


def test_its_keys_still_pair_a_pc_with_a_robot():
    folder, port = Path("keys").absolute(), 30_500 + 50 * (os.getpid() % 40)
    with contextlib.closing(Agent(folder, "--port", port)) as agent:
        for path in (folder / "pc" / "keys" / "passes").iterdir():
            if path.name != "robot.json":
                path.unlink()
        clew("run", "subgoal", "--for", 0.2, "--host", f"onboard=127.0.0.1:{port}", env=agent.pc)
        assert "laptop" in agent.log
