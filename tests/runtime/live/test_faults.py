import contextlib
import json
import os
import resource
import shutil
import signal
import subprocess

import psutil
import pytest

from clew.runtime.live.client import is_running
from clew.runtime.platform.belongings import private_folder
from clew.runtime.platform.system import IS_PORTABLE
from clew.runtime.recording.reader import Recording
from tests.command import clew, clew_json, echo
from tests.needs import need_programs, need_root
from tests.running import Running, actor, assert_all_end, is_alive, replays, wait_for, write_graph
from tests.runtime.examples import keepers


def chain(folder, params=None, **policy):
    diary = folder / "diary"
    actors = {
        "other": actor("Diarist", params={"diary": diary, "label": "other"}),
        "motor": actor("Motor", params={"diary": diary, "label": "motor"}),
        "counter": actor("Counter"),
        "relay": actor("Relay", {"count": "counter.count"}, params, **policy),
        "judge": actor("Judge", {"count": "relay.out"}, {"goal": 10**9}),
        "film": actor("Film", params={"period": 0.1}),
        "viewer": actor("Viewer", {"frames": "film.frames"}, **policy),
    }
    return [write_graph(folder, actors), "--record", folder / "run.mcap"]


def diary(folder):
    return (folder / "diary").read_text().split()


def assert_nothing_is_left(run, folder):
    assert_all_end(run.family)
    assert not is_running(Recording(folder / "run.mcap").header.run)
    for pid in (run.pid, *(process.pid for process in run.family)) if IS_PORTABLE else ():
        assert not list(private_folder().glob(f"{pid}-*"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_stops_motors_first_and_leaves_a_whole_recording_and_no_process(tmp_path, number):
    with Running(*chain(tmp_path)) as run:
        run.past(0.3)
        os.killpg(run.pid, number)  # as a terminal sends it
        assert run.outcome()["ended"] == "interrupted"
        assert not any(map(is_alive, run.family))
    assert diary(tmp_path) == ["motor", "other"]
    assert Recording(tmp_path / "run.mcap").warning is None
    assert not (tmp_path / "run.mcap.parts").exists()
    replays(tmp_path / "run.mcap")


def test_term_to_every_process_at_once_as_systemd_sends_it_still_stops_in_order(tmp_path):
    with Running(*chain(tmp_path)) as run:
        run.past(0.1)
        for process in [*run.family, psutil.Process(run.pid)]:
            process.terminate()
        assert run.outcome()["ended"] == "interrupted"
    assert diary(tmp_path) == ["motor", "other"]


def test_killing_the_launcher_stops_motors_first_and_loses_nothing_handled(tmp_path):
    with Running(*chain(tmp_path)) as run:
        handled = run.past(0.5)["actors"]["judge"]["inputs"]["count"]["handled"]
        os.killpg(run.pid, signal.SIGKILL)
    assert_nothing_is_left(run, tmp_path)
    assert diary(tmp_path) == ["motor", "other"]
    assert len(echo(tmp_path / "run.mcap", "relay.out")) >= handled
    before = replays(tmp_path / "run.mcap")
    clew("join", tmp_path / "run.mcap")
    assert replays(tmp_path / "run.mcap")["handled"] == before["handled"] > handled


def test_killing_the_supervisor_still_stops_the_motors_and_fails_the_run(tmp_path):
    with Running(*chain(tmp_path)) as run:
        run.past(0.1)
        (supervisor,) = psutil.Process(run.pid).children()
        supervisor.kill()
        assert "supervisor" in run.outcome(status=1)["error"]
    assert_nothing_is_left(run, tmp_path)
    assert "motor" in diary(tmp_path)
    replays(tmp_path / "run.mcap")


def test_a_crash_shows_its_own_traceback_and_the_message_in_hand_and_replays(tmp_path):
    done = clew("run", *chain(tmp_path, {"fault": "crash", "at": 7}), status=1)
    assert all(
        words in done.stderr for words in ("'relay' crashed", "cast.py", "ZeroDivisionError", "Count(n=7)")
    )
    assert "scheduler.py" not in done.stderr
    assert diary(tmp_path) == ["motor", "other"]
    replays(tmp_path / "run.mcap")


@pytest.mark.parametrize(
    ("fault", "words"), [("crash", "crashed"), ("hang", "hung"), ("segfault", "signal 6")]
)
def test_a_failed_actor_is_restarted_loses_only_the_message_in_hand_and_replays(tmp_path, fault, words):
    with Running(*chain(tmp_path, {"fault": fault, "at": 7}, restart="always", timeout=1.5)) as run:
        run.until(
            lambda status: (
                status["actors"]["relay"]["restarts"]
                and status["actors"]["judge"]["inputs"]["count"]["handled"] > 20
            )
        )
        run.process.terminate()
        assert run.outcome()["actors"]["relay"]["restarts"] == 1
        assert all(part in run.stderr for part in (words, "message 6 of its input 'count'", "cast.py"))
    lines = echo(tmp_path / "run.mcap", "relay.out")
    assert [line["seq"] for line in lines] == list(range(len(lines)))
    assert [line["message"]["n"] for line in lines][:6] == [1, 2, 3, 4, 5, 6]
    assert [line["message"]["n"] for line in lines][6] > 7
    replays(tmp_path / "run.mcap")


def test_the_limit_of_restarts_ends_the_run(tmp_path):
    outcome = clew_json(
        "run", *chain(tmp_path, {"fault": "always"}, restart="always", max_restarts=2), status=1
    )
    assert outcome["actors"]["relay"]["restarts"] == 2
    assert "restarted 2 times" in outcome["error"]


def test_frames_flow_again_after_their_reader_is_killed_or_frozen(tmp_path):
    def frames(status):
        return status["actors"]["viewer"]["inputs"]["frames"]["handled"]

    with Running(*chain(tmp_path, restart="always", timeout=1.0)) as run:
        status = run.past(0.3)
        for restarts, number in enumerate((signal.SIGKILL, signal.SIGSTOP), start=1):
            os.kill(status["actors"]["viewer"]["pid"], number)
            status = run.until(
                lambda status, restarts=restarts: status["actors"]["viewer"]["restarts"] == restarts
            )
            run.until(lambda later, status=status: frames(later) > frames(status) + 2)
        run.process.terminate()
        run.outcome()
    replays(tmp_path / "run.mcap")


def test_stopping_is_bounded_when_a_handler_is_stuck(tmp_path):
    with Running(*chain(tmp_path, {"fault": "hang", "at": 3}, timeout=600)) as run:
        run.past(0.3)
        run.process.terminate()
        assert "'relay' did not stop in time" in run.outcome(status=1, timeout=60)["error"]
    assert diary(tmp_path) == ["motor", "other"]
    assert_nothing_is_left(run, tmp_path)


def test_a_live_change_is_journalled_survives_a_restart_and_replays(tmp_path):
    with Running(*chain(tmp_path, restart="always")) as run:
        status = run.past(0.1)
        assert "valid integer" in clew("set", "relay.factor=x", "--run", run.pid, status=2).stderr
        clew("set", "relay.factor=-1", "--run", run.pid)
        os.kill(status["actors"]["relay"]["pid"], signal.SIGKILL)
        run.until(lambda status: status["actors"]["relay"]["restarts"] == 1)
        lines = clew("echo", "relay.out", "--count", 3, "--run", run.pid).stdout.splitlines()
        assert [json.loads(line)["message"]["n"] < 0 for line in lines] == [True] * 3
        clew("stop", "--run", run.pid)
        run.outcome()
    signs = [line["message"]["n"] > 0 for line in echo(tmp_path / "run.mcap", "relay.out")]
    assert signs == sorted(signs, reverse=True)
    assert signs[0]
    replays(tmp_path / "run.mcap")


def filling(folder):
    shutil.copy(keepers.__file__, folder)
    actors = {
        "noise": {"use": "keepers:Camera", "params": {"period": 0.02, "rows": 120, "noisy": True}},
        "film": actor("Film", params={"period": 0.02}),
        "viewer": actor("Viewer", {"frames": "film.frames"}),
        "judge": actor("Judge", {"count": "viewer.shade"}, {"goal": 30}),
    }
    return write_graph(folder, actors)


# On the portable path, Linux would count a live run's shared memory as a file too.
@pytest.mark.parametrize("clock", ["virtual"] if IS_PORTABLE else ["wall", "virtual"])
def test_a_file_that_can_grow_no_more_ends_the_recording_and_not_the_run(tmp_path, clock):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))

    done = clew(
        "run",
        filling(tmp_path),
        "--clock",
        clock,
        "--record",
        tmp_path / "run.mcap",
        "--json",
        preexec_fn=limit,
    )
    assert json.loads(done.stdout)["result"]["last"] == 30
    assert done.stderr.count("The recording ends here") == 1
    assert replays(tmp_path / "run.mcap")["handled"] > 4


def test_a_full_disk_ends_the_recording_and_not_the_run(tmp_path):
    need_root()
    need_programs("mount", "umount")
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk], check=True)
    try:
        done = clew("run", filling(tmp_path), "--record", disk / "run.mcap", "--json")
        assert json.loads(done.stdout)["result"]["last"] == 30
        assert "No space left on device" in done.stderr
        assert replays(disk / "run.mcap")["handled"] > 4
        assert shutil.disk_usage(disk).free >= 2**20 // 20
        with contextlib.suppress(OSError):
            (disk / "rest").write_bytes(bytes(2**20))
        assert "no recording" in clew("run", filling(tmp_path), "--record", disk / "again.mcap").stderr
    finally:
        wait_for(lambda: subprocess.run(["umount", disk], check=False).returncode == 0, "the disk to be free")
