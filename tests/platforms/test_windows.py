"""`make test-windows`: Windows' own Python and libraries, under wine."""

import contextlib
import json
import os

import pytest

from tests.command import clew_json, echo
from tests.needs import need_programs
from tests.platforms.installs import HERE, Install
from tests.running import actor, write_graph
from tests.runtime.hosts.network import Agent

CONSOLE = """
import ctypes, threading

class Console(Driver):
    cue: Path

    @every(0.01)
    def tick(self):
        if self.cue.exists():
            self.cue.unlink()
            # Unlike Windows, wine drops every event in a process that ignores Ctrl-C.
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
            # Windows tells each process that its console is closed by starting this thread in it.
            threading.Thread(target=ctypes.windll.kernelbase.CtrlRoutine, args=(2,), daemon=True).start()
"""


@pytest.fixture(scope="module")
def windows():
    need_programs("wine", "micromamba", "ld", "objcopy")
    return Install("windows")


def play(windows, scene, folder):
    return json.loads(windows.run("python", HERE / "on_windows.py", scene, ".", cwd=folder))


def test_the_mouse_runs_live_survives_a_killed_actor_and_replays_on_linux(windows, tmp_path):
    outcome = play(windows, "mouse", tmp_path)
    assert outcome["ended"] == "interrupted"
    assert outcome["actors"]["extractor"]["restarts"]
    verdict = clew_json("replay", tmp_path / "run.mcap")
    assert verdict["identical"]
    assert verdict["handled"] > 100


def test_a_launcher_drives_a_linux_agent_and_the_joined_recording_replays(windows, tmp_path):
    actors = {
        "film": actor("Film", params={"period": 0.05}, host="onboard"),
        "viewer": actor("Viewer", {"frames": "film.frames"}),
        "relay": actor("Relay", {"count": "viewer.shade"}, host="onboard"),
        "judge": actor("Judge", {"count": "relay.out"}, {"goal": 20}),
    }
    write_graph(tmp_path, actors)
    (tmp_path / "run.mcap").write_text("an older recording")
    port = 33_000 + 50 * (os.getpid() % 30)
    with contextlib.closing(Agent(tmp_path, "--port", port, "--accept-code")) as agent:
        flags = "--host", f"onboard=127.0.0.1:{port}", "--record", "run.mcap", "--overwrite"
        outcome = windows.clew_json("run", "graph.yaml", *flags, cwd=tmp_path, env=agent.pc)
    assert outcome["result"]["last"] >= 20
    assert not (tmp_path / "run.mcap.parts").exists()
    assert len(echo(tmp_path / "run.mcap", "relay.out")) >= outcome["result"]["seen"]
    assert clew_json("replay", tmp_path / "run.mcap")["identical"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("commands", "stopped"),
        ("console closed", "interrupted"),
        ("motor frozen", "was frozen"),
        ("launcher killed", ""),
    ],
)
def test_the_motors_stop_and_no_process_is_left(windows, tmp_path, fault, words):
    actors = {
        "motor": actor("Motor", params={"diary": "diary", "label": "stopped"}),
        "console": actor("Console", params={"cue": "close"}),
    }
    write_graph(tmp_path, actors)
    with (tmp_path / "cast.py").open("a") as cast:
        cast.write(CONSOLE)
    outcome = play(windows, fault, tmp_path)
    assert (tmp_path / "diary").read_text().split() == ["stopped"]
    if words:
        assert words in (outcome["error"] or outcome["ended"])
    else:
        assert "Joined" in windows.clew("join", "run.mcap", cwd=tmp_path)


def test_virtual_runs_sweeps_and_exports_hash_strings_as_linux_does(windows, tmp_path):
    actors = {"dice": actor("Dice"), "judge": actor("Judge", {"count": "dice.count"}, {"goal": 10**10})}
    graph = write_graph(tmp_path, actors)
    flags = "--clock", "virtual", "--for", 0.2
    digest = clew_json("run", graph, *flags)["digest"]
    (tmp_path / "run.mcap").write_text("an older recording")
    there = windows.clew_json("run", graph.name, *flags, "--record", "run.mcap", "--overwrite", cwd=tmp_path)
    assert there["digest"] == digest
    assert clew_json("replay", tmp_path / "run.mcap")["identical"]
    windows.clew("sweep", graph.name, "--over", "seed=0", "--for", 0.2, "-o", "table.csv", cwd=tmp_path)
    assert digest in (tmp_path / "table.csv").read_text()
    windows.clew("export", "run.mcap", "--to", "csv", "-o", "tables/", cwd=tmp_path)
    assert list((tmp_path / "tables").iterdir())
