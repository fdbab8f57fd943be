"""What a restarted actor is given, what is counted as lost, and how a driver's threads end."""

import contextlib
import os
import signal

import pytest

from tests.command import clew, clew_json
from tests.running import Running, replays, wait_for, write_graph
from tests.runtime.hosts.network import Agent

CAST = """
import os, threading, time
import numpy as np
from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image, InputError

def fail(fault):
    if fault == "hang":
        time.sleep(600)
    if fault == "kill":
        os.kill(os.getpid(), 9)
    raise (InputError if fault == "bad input" else ValueError)("one bad message")

class Source(Actor):
    "Fifty at once, then fifty one by one. Every seventh is large enough for a slot."
    out = Output(Image)
    def start(self):
        for n in range(100):
            self.call_later(max(n - 49, 0) * 0.005, self.emit, n)
    def emit(self, n):
        self.out.send(Image(pixels=np.full((1, 1) if n % 7 else (300, 300), n, np.uint8)))

class Sink(Actor):
    fault: str
    at: int = 10
    def take(self, port, image):
        n = int(image.pixels.min())
        assert n == image.pixels.max()
        if (port, n) == ("second", self.at):
            fail(self.fault)
        self.report(**{f"{port} {n}": True})
        if (port, n) == ("second", 99):
            self.finish()
    @on
    def first(self, image: Image):
        self.take("first", image)
    @on
    def second(self, image: Image):
        self.take("second", image)

class Reader(Driver):
    def start(self):
        self.reading = True
        self.run_in_thread(self.read)
        self.run_in_thread(lambda stopping: time.sleep(600))
    def read(self, stopping):
        stopping.wait()
        time.sleep(0.05)
        self.report(last_word=True)
        self.reading = False
    def stop(self):
        self.report(reading_at_stop=self.reading)

class Motor(Driver):
    stops_first = True
    def start(self):
        self.run_in_thread(self.block)
    def block(self, stopping):
        stopping.wait()
        time.sleep(0.4)
        self.report(waited_for=True)
    def stop(self):
        self.report(motor_stopped=True)
"""


def graph(folder, actors):
    (folder / "failing.py").write_text(CAST)
    return write_graph(folder, actors)


def source_and_sink(folder, params, **policy):
    inputs = {"first": "source.out", "second": "source.out"}
    sink = {"use": "failing:Sink", "inputs": inputs, "params": params, "host": "onboard"}
    return graph(folder, {"source": {"use": "failing:Source"}, "sink": sink | policy})


def assert_only_one_is_lost(outcome, recording, fault):
    expected = {f"{port} {n}" for port in ("first", "second") for n in range(100)} - {"second 10"}
    assert set(outcome["result"]) == expected
    sink, told = outcome["actors"]["sink"], clew_json("info", recording)["actors"]["sink"]
    assert (sink["restarts"], sink["refused"]) == (1, 0)
    # A handler that raised is in the journal with its message. One that never returned is not.
    assert sink["dropped"] == told["dropped"] == (fault in ("kill", "hang"))
    replays(recording)


@pytest.mark.parametrize(
    ("clock", "fault"),
    [("virtual", "bad input"), *(("wall", fault) for fault in ("raise", "bad input", "kill", "hang"))],
)
def test_a_restart_loses_only_the_message_in_hand(tmp_path, clock, fault):
    timeout = 1.5 if fault == "hang" else 60
    path = source_and_sink(tmp_path, {"fault": fault}, restart="always", timeout=timeout)
    outcome = clew_json("run", path, "--clock", clock, "--for", 60, "--record", tmp_path / "run.mcap")
    assert_only_one_is_lost(outcome, tmp_path / "run.mcap", fault)


def test_it_does_so_with_the_producer_on_another_host(tmp_path):
    path = source_and_sink(tmp_path, {"fault": "kill"}, restart="always")
    port = 31_000 + 50 * (os.getpid() % 30)
    with contextlib.closing(Agent(tmp_path, "--port", port, "--allow", tmp_path)) as agent:
        flags = "--host", f"onboard=127.0.0.1:{port}", "--for", 60, "--record", tmp_path / "run.mcap"
        outcome = clew_json("run", path, *flags, env=agent.pc)
    assert_only_one_is_lost(outcome, tmp_path / "run.mcap", "kill")


def test_a_loss_that_leaves_no_gap_is_counted_in_the_recording_too(tmp_path):
    path = source_and_sink(tmp_path, {"fault": "kill", "at": 99}, restart="always")
    with Running(path, "--record", tmp_path / "run.mcap") as run:
        run.until(lambda status: status["actors"]["sink"]["restarts"])
        run.process.send_signal(signal.SIGTERM)
        assert run.outcome()["actors"]["sink"]["dropped"] == 1
    assert clew_json("info", tmp_path / "run.mcap")["actors"]["sink"]["dropped"] == 1


@pytest.mark.parametrize("clock", ["wall", "virtual"])
def test_what_still_waits_for_a_restart_at_the_end_is_counted_as_dropped(tmp_path, clock):
    path = source_and_sink(tmp_path, {"fault": "raise"}, restart="always", backoff=600)
    if clock == "virtual":
        outcome = clew_json("run", path, "--clock", clock, "--for", 1, "--record", tmp_path / "run.mcap")
    else:
        with Running(path, "--record", tmp_path / "run.mcap") as run:
            wait_for(lambda: "Restarting" in run.stderr, "the crash")
            run.process.terminate()
            outcome = run.outcome()
    told = clew_json("info", tmp_path / "run.mcap")
    lost = 2 * (told["topics"]["source.out"]["messages"] - 11)
    assert outcome["actors"]["sink"]["dropped"] == told["actors"]["sink"]["dropped"] == lost > 0


@pytest.mark.parametrize(("clock", "status"), [("wall", 1), ("virtual", 2)])
def test_bad_input_in_a_handler_ends_a_run_with_no_restarts_on_every_clock(tmp_path, clock, status):
    path = source_and_sink(tmp_path, {"fault": "bad input"})
    done = clew("run", path, "--clock", clock, "--no-record", status=status)
    assert "sink: one bad message" in done.stderr


def test_stop_waits_for_a_drivers_threads_but_not_for_ever_and_not_with_a_motor(tmp_path):
    path = graph(tmp_path, {"reader": {"use": "failing:Reader"}, "motor": {"use": "failing:Motor"}})
    result = clew_json("run", path, "--for", 0.1, "--no-record")["result"]
    assert result == {"last_word": True, "reading_at_stop": False, "motor_stopped": True}
