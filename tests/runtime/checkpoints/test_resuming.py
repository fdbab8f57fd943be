"""`restart: resume`, and that checkpoints leave a live run alone."""

import os
import random
import shutil
import signal

import pytest

from clew.runtime.checkpoints import history
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.testing import run_graph
from tests.command import clew, clew_json, echo
from tests.running import Running, replays, write_graph
from tests.runtime.examples import keepers
from tests.runtime.examples.keepers import Adder, Clock, Forgetful, Judge, Stepper


def chain(use, count, period=0.01, named=lambda cls: cls, **entry):
    return {
        "clock": {"use": named(Clock), "params": {"period": period}},
        "adder": {"use": named(use), "inputs": {"number": "clock.out"}, "restart": "resume", **entry},
        "judge": {"use": named(Judge), "inputs": {"total": "adder.out"}, "params": {"count": count}},
    }


def live(folder, use, count, **entry):
    shutil.copy(keepers.__file__, folder)
    return write_graph(folder, chain(use, count, named=lambda cls: f"keepers:{cls.__name__}", **entry))


def sum_to(number):
    return number * (number + 1) // 2


@pytest.mark.parametrize("at", [3, 9000])
def test_on_the_virtual_clock_it_goes_on_as_if_the_message_that_it_crashed_on_had_never_come(at, tmp_path):
    graph = {"actors": chain(Adder, at + 10, params={"fault": "raise", "at": at})}
    assert run_graph(graph).result["total"] == sum_to(at + 11) - at
    run_graph(graph, record=tmp_path / "run.mcap")
    verdict = Replay(Recording(tmp_path / "run.mcap")).run()
    assert (verdict.identical, [crash.reproduced for crash in verdict.crashes]) == (True, [True])


def test_an_actor_that_would_come_back_wrong_ends_the_run():
    graph = {"actors": chain(Forgetful, 9010, params={"fault": "raise", "at": 9000})}
    with pytest.raises(Exception, match="cannot be resumed: from its checkpoint, it does not send"):
        run_graph(graph)


class Fragile(Stepper):
    def number(self, number: keepers.Number):
        assert number.n != 50
        super().number(number)


def test_one_that_cannot_be_saved_resumes_from_its_start_while_its_history_has_room(monkeypatch):
    assert run_graph({"actors": chain(Fragile, 60)}).result["total"] == 59**2
    monkeypatch.setattr(history, "CAPACITY_BYTES", 2000)
    with pytest.raises(Exception, match="cannot be resumed: it has had no checkpoint"):
        run_graph({"actors": chain(Fragile, 60)})


@pytest.mark.parametrize(
    ("fault", "always", "is_lost", "recorded"),
    [("kill", False, False, False), ("kill", True, True, True), ("hang", False, True, True)],
)
def test_the_message_in_hand_gets_one_more_try_unless_it_hung(fault, always, is_lost, recorded, tmp_path):
    params = {"fault": fault, "always": always, "at": 20, "flag": str(tmp_path / "flag")}
    graph = live(tmp_path, Adder, 40, params=params, timeout=3)
    done = clew_json("run", graph, *(["--record", "run.mcap"] if recorded else ["--no-record"]), cwd=tmp_path)
    assert done["result"]["total"] == (sum_to(41) - 20 if is_lost else sum_to(40))
    assert (done["actors"]["adder"]["restarts"], done["actors"]["judge"]["refused"]) == (1 + always, 0)
    assert done["actors"]["adder"]["dropped"] == is_lost
    if recorded:
        replays(tmp_path / "run.mcap")


def test_killed_at_random_moments_it_loses_no_message_and_repeats_none(tmp_path):
    graph, rng = live(tmp_path, Adder, 10**9, period=0.002, max_restarts=99, backoff=0), random.Random(0)
    with Running(graph, "--record", tmp_path / "run.mcap", "--speed", 2) as run:
        for kills in range(7):
            moment = run.until(lambda status, kills=kills: status["actors"]["adder"]["restarts"] == kills)
            status = run.past(moment["seconds"] + rng.uniform(0.5, 1))
            if kills == 2:
                clew("set", "adder.gain=2", "--run", run.pid)
            os.kill(
                *(
                    (status["actors"]["adder"]["pid"], signal.SIGKILL)
                    if kills < 6
                    else (run.pid, signal.SIGINT)
                )
            )
        outcome = run.outcome()
    totals = [line["message"]["n"] for line in echo(tmp_path / "run.mcap", "adder.out")]
    gains = [
        (total - before) / n for n, (before, total) in enumerate(zip([0, *totals], totals, strict=False), 1)
    ]
    assert (gains == sorted(gains), set(gains)) == (True, {1, 2})
    assert [(actor["dropped"], actor["refused"]) for actor in outcome["actors"].values()] == [(0, 0)] * 3
    assert replays(tmp_path / "run.mcap")["warnings"] == []
    assert clew_json("replay", tmp_path / "run.mcap", "--set", "adder.at=0")["identical"]
    replays_from = clew_json("replay", tmp_path / "run.mcap", "--from", outcome["seconds"] - 0.1)
    assert (replays_from["identical"], replays_from["partly_checked"]) == (True, {})


@pytest.mark.parametrize(("fault", "words"), [("slow", "takes too long"), ("", "SystemExit")])
def test_a_checkpoint_that_hangs_or_fails_does_not_disturb_the_run(fault, words, tmp_path):
    graph = live(tmp_path, keepers.Troublesome, 10**9, params={"fault": fault}, restart="never", period=0.2)
    with Running(graph, "--record", tmp_path / "run.mcap", "--speed", 10) as run:
        run.past(run.until(lambda _: words in run.stderr)["seconds"] + 1)
        run.process.send_signal(signal.SIGINT)
        assert run.outcome()["actors"]["adder"]["dropped"] == 0
        assert run.stderr.count("No checkpoint") == 1


def test_a_driver_cannot_resume(tmp_path):
    graph = write_graph(tmp_path, {"clock": {"use": "keepers:Clock", "restart": "resume"}})
    shutil.copy(keepers.__file__, tmp_path)
    assert "Use `restart: always`" in clew("check", graph, status=2).stderr
