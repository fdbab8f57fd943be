import os
import pty
import select
import subprocess
import time

import pytest

from clew.runtime import Actor, Driver, Output, every, on
from clew.runtime.graph.load import load_graph
from clew.runtime.live.client import Client, running_graphs
from clew.runtime.reporting.latency import motor_paths, path_latency
from clew.schemas import Message
from tests.command import CLEW, clew_json

GRAPH = """
actors:
  eye: {use: 'tests.runtime.test_top:Eye'}
  reflex: {use: 'tests.runtime.test_top:Reflex', inputs: {seen: {from: eye.seen, delay: 0.03}}}
  ponderer: {use: 'tests.runtime.test_top:Ponderer', inputs: {seen: eye.seen}}
  leg: {use: 'tests.runtime.test_top:Leg', inputs: {fast: reflex.out, slow: ponderer.out}}
"""


class Pulse(Message):
    pass


class Eye(Driver):
    seen = Output(Pulse)

    @every(0.02)
    def look(self):
        self.seen.send(Pulse(), stamp=self.now - 0.5)


class Reflex(Actor):
    out = Output(Pulse)

    @on
    def seen(self, pulse: Pulse):
        self.out.send(pulse)


class Ponderer(Actor):
    out = Output(Pulse)

    @on
    def seen(self, pulse: Pulse):
        pass

    @every(0.2)
    def decide(self):
        self.out.send(Pulse())


class Leg(Driver):
    stops_first = True

    @on
    def fast(self, pulse: Pulse):
        pass

    @on
    def slow(self, pulse: Pulse):
        pass


def test_the_mouses_paths_begin_at_its_sensors_and_end_in_a_command():
    paths = [[edge.topic for edge in path] for path in motor_paths(load_graph("micromouse"))]
    assert ["motors.counts", "ekf.pose", "pilot.command"] in paths
    assert ["camera.frames", "extractor.transitions", "vision.fix", "ekf.pose", "pilot.command"] in paths
    assert {path[-1] for path in paths} == {"pilot.command"}
    assert not any(topic.startswith("world.") for path in paths for topic in path)


def test_latency_is_a_range_through_a_timer_and_unknown_on_an_idle_path(tmp_path):
    (tmp_path / "graph.yaml").write_text(GRAPH)
    fast, slow = motor_paths(load_graph(tmp_path))
    actors = {
        "reflex": {"inputs": {"seen": {"latency": None, "wait": None, "rate": 0}}},
        "ponderer": {
            "outputs": {"out": {"rate": 5}},
            "inputs": {"seen": {"latency": 0.04, "wait": 0.001, "rate": 50}},
        },
        "leg": {"inputs": {"slow": {"latency": 0.002, "wait": 0.002, "rate": 5}}},
    }
    through_timer = path_latency(slow, actors)
    assert (through_timer["least"], through_timer["most"]) == pytest.approx((0.042, 0.242))
    assert through_timer["held_by"] == ["ponderer"]
    actors["leg"]["inputs"]["slow"]["latency"] = 0.042  # it keeps the stamps, but answers one input in ten
    assert path_latency(slow, actors)["held_by"] == ["ponderer"]
    assert path_latency(fast, actors)["least"] is None


def read_until(terminal, text):
    shown, deadline = b"", time.monotonic() + 60
    while text not in shown:
        assert time.monotonic() < deadline, shown
        if select.select([terminal], [], [], 0.1)[0]:
            shown += os.read(terminal, 2**16)


def test_top_shows_a_live_run_as_json_and_in_a_terminal_until_it_ends(tmp_path, pytestconfig):
    (tmp_path / "graph.yaml").write_text(GRAPH)
    environment = os.environ | {"PYTHONPATH": str(pytestconfig.rootpath), "TERM": "xterm", "COLUMNS": "100"}
    run = subprocess.Popen([CLEW, "run", tmp_path, "--no-record", "--for", "120"], env=environment)
    terminal, far_end = pty.openpty()
    try:
        while run.pid not in running_graphs():
            assert run.poll() is None
            time.sleep(0.05)
        top = subprocess.Popen([CLEW, "top", "--run", str(run.pid)], stdout=far_end, env=environment)
        read_until(terminal, b"eye.seen > ponderer.out > leg")
        status = clew_json("top", "--run", run.pid)
        pids = {actor["pid"] for actor in status["actors"].values()}
        assert len(pids) == 4
        assert all(os.path.isdir(f"/proc/{pid}") for pid in pids)  # noqa: PTH112
        with Client(run.pid) as client:
            client.stop()
        read_until(terminal, b"The run has ended")
        assert top.wait(60) == 0
    finally:
        run.terminate()
        run.wait()
        os.close(terminal)
        os.close(far_end)
    fast, slow = status["paths"]
    assert 0.52 < fast["least"] == fast["most"]
    assert fast["least"] == pytest.approx(status["actors"]["leg"]["inputs"]["fast"]["latency"], rel=0.2)
    assert slow["held_by"] == ["ponderer"]
    assert 0.5 <= slow["least"] < slow["most"] - 0.1
