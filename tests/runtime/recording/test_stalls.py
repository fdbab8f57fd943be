"""Live runs on a file system that is frozen under them, so that every write and every new file blocks."""

import contextlib
import os
import signal
from pathlib import Path

import psutil
import pytest

from clew.runtime.platform.system import IS_PORTABLE
from clew.runtime.recording.reader import Recording
from tests.command import clew, clew_json, echo
from tests.needs import need_programs, need_root, skip_or_fail
from tests.running import Running, actor, assert_all_end, replays, wait_for, write_graph
from tests.runtime.hosts.network import Agent, sh


@pytest.fixture
def disk(tmp_path):
    need_root()
    need_programs("mkfs.ext4", "mount", "umount", "fsfreeze")
    if not Path("/dev/loop-control").exists():
        skip_or_fail("needs loop devices")
    image, folder = tmp_path / "disk.img", tmp_path / "disk"
    folder.mkdir()
    with image.open("wb") as stream:
        stream.truncate(256 * 2**20)
    sh("mkfs.ext4", "-q", image)
    sh("mount", "-o", "loop", image, folder)
    yield folder
    sh("umount", "--lazy", folder)
    image.unlink()


@contextlib.contextmanager
def frozen(disk):
    assert disk.is_mount()
    sh("fsfreeze", "--freeze", disk)
    try:
        yield
    finally:
        sh("fsfreeze", "--unfreeze", disk)


def chain(folder, **relay):
    actors = {
        "counter": actor("Counter"),
        "relay": actor("Relay", {"count": "counter.count"}, restart="always", **relay),
        "judge": actor("Judge", {"count": "relay.out"}, {"goal": 10**9}),
    }
    return write_graph(folder, actors)


def judged(status):
    return status["actors"]["judge"]["inputs"]["count"]["handled"]


def goes_on(run, messages=50):
    before = judged(run.past(0))
    return run.until(lambda status: judged(status) > before + messages)


def recorders(run):
    family = psutil.Process(run.pid).children(recursive=True)
    return [process for process in family if process.name() == "clew:recorder"]


def assert_all_is_recorded(recording, handled):
    numbers = [line["seq"] for line in echo(recording, "relay.out")]
    assert numbers == list(range(len(numbers)))
    assert len(numbers) >= handled
    verdict = replays(recording)
    assert not any("not in the recording" in warning for warning in verdict["warnings"])
    assert verdict["handled"] > 2 * handled


def test_control_and_a_restart_go_on_through_a_stall_and_nothing_is_lost(tmp_path, disk):
    with Running(chain(tmp_path, timeout=1.5), "--record", disk / "run.mcap") as run:
        run.past(0.1)
        with frozen(disk):
            status = goes_on(run, 200)  # longer than the timeout
            assert status["actors"]["relay"]["restarts"] == 0
            os.kill(status["actors"]["relay"]["pid"], signal.SIGKILL)
            run.until(lambda status: status["actors"]["relay"]["restarts"] == 1)
            handled = judged(goes_on(run))
            others = run.family - set(recorders(run))
            clew("stop", "--run", run.pid)
            assert_all_end(others)
            assert run.process.poll() is None, "it waits to join"
        run.outcome()
    recording = Recording(disk / "run.mcap")
    assert recording.warning is None
    assert "killed by signal 9" in str(
        [event.effects for event in recording.events() if event.kind == "note"]
    )
    assert_all_is_recorded(recording.path, handled)


def test_killing_all_but_the_recorder_during_a_stall_loses_nothing_handled(tmp_path, disk):
    with Running(chain(tmp_path), "--record", disk / "run.mcap") as run:
        run.past(0.1)
        (recorder,) = recorders(run)
        with frozen(disk):
            handled = judged(goes_on(run))
            os.killpg(recorder.ppid(), signal.SIGKILL)
            run.process.kill()
            assert (
                "being written"
                in clew("run", chain(tmp_path), "--record", disk / "run.mcap", "--overwrite", status=2).stderr
            )
    assert_all_end(run.family)
    clew("join", disk / "run.mcap")
    assert_all_is_recorded(disk / "run.mcap", handled)


def test_a_recorder_that_is_killed_is_replaced_and_nothing_is_lost(tmp_path):
    with Running(chain(tmp_path), "--record", tmp_path / "run.mcap") as run:
        run.past(0.1)
        (recorder,) = recorders(run)
        recorder.suspend()
        goes_on(run)
        recorder.kill()
        handled = judged(goes_on(run))
        run.process.terminate()
        run.outcome()
    assert_all_is_recorded(tmp_path / "run.mcap", handled)


@pytest.mark.skipif(IS_PORTABLE, reason="a spawned supervisor would not see the lowered bound")
def test_past_the_bound_the_recording_gives_way_and_says_so_ever_after(tmp_path, disk):
    actors = {
        "film": actor("Film", params={"period": 0.02}),
        "viewer": actor("Viewer", {"frames": "film.frames"}),
        "judge": actor("Judge", {"count": "viewer.shade"}, {"goal": 10**9}),
    }
    graph, path = write_graph(tmp_path, actors), disk / "run.mcap"
    with (tmp_path / "cast.py").open("a") as cast:
        cast.write("from clew.runtime.recording import spool\nspool.LIMIT_BYTES = 16 * 2**20\n")
    with Running(graph, "--record", path) as run:
        written = judged(goes_on(run, 100))  # more than the bound, which counts only what waits
        assert "ends here" not in run.stderr
        with frozen(disk):
            wait_for(
                lambda: "ends here: the disk has fallen 16 MB behind 'film'" in run.stderr, "the warning"
            )
            goes_on(run, 20)
        run.process.terminate()
        seen = run.outcome()["result"]["seen"]
    info = clew_json("info", path)
    assert not info["complete"]
    assert written < info["topics"]["film.frames"]["messages"] < seen
    done = clew("replay", path)
    assert "is incomplete" in done.stderr
    assert "'viewer' is replayed only up to" in done.stderr


def test_a_stall_on_an_agents_host_holds_up_only_the_fetch(tmp_path, disk):
    graph, port = chain(tmp_path, host="onboard", timeout=1.5), 31_000 + 50 * (os.getpid() % 30)
    with (
        contextlib.closing(
            Agent(tmp_path, "--port", port, "--store", disk / "runs", "--allow", tmp_path)
        ) as agent,
        Running(
            graph, "--record", tmp_path / "run.mcap", "--host", f"onboard=127.0.0.1:{port}", env=agent.pc
        ) as run,
    ):
        run.past(0.1)
        with frozen(disk):
            handled = judged(goes_on(run, 200))
            run.process.terminate()
            wait_for(lambda: "has ended" in agent.log, "the agent's actors to stop")
            assert run.process.poll() is None, "it waits to fetch"
        assert run.outcome()["actors"]["relay"]["restarts"] == 0
    assert Recording(tmp_path / "run.mcap").warning is None
    assert_all_is_recorded(tmp_path / "run.mcap", handled)
