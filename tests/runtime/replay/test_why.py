import json

import pytest

from clew.runtime.recording.reader import Recording
from clew.runtime.replay.why import why
from clew.schemas import InputError
from tests.command import clew, clew_json

CODE = """
import numpy as np
from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image, Message

class N(Message):
    v: int

class Camera(Driver):
    frames = Output(Image)

    @every(0.1)
    def tick(self):
        self.frames.send(Image(pixels=np.full((40, 40), round(self.now * 10), np.uint8)))

class Vision(Actor):
    fix = Output(N)

    @on
    def frames(self, frame: Image):
        self.fix.send(N(v=int(frame.pixels[0, 0])))

    @on
    def hint(self, m: N):
        pass

class Pilot(Actor):
    command = Output(N)

    def start(self):
        self.last = -1

    @on
    def fix(self, m: N):
        assert m.v != 6
        self.last = m.v

    @every(0.07)
    def steer(self):
        self.command.send(N(v=self.last))
"""
GRAPH = """
actors:
  camera: {use: "robot:Camera"}
  vision: {use: "robot:Vision", inputs: {frames: {from: camera.frames, delay: 0.03}, hint: pilot.command}}
  pilot: {use: "robot:Pilot", inputs: {fix: vision.fix}, restart: always, backoff: 0.001}
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("why")
    (folder / "robot.py").write_text(CODE)
    (folder / "graph.yaml").write_text(GRAPH)
    clew("run", folder, "--clock", "virtual", "--for", 1, "--record", folder / "run.mcap")
    (folder / "robot.py").write_text("raise SystemExit('no recorded code may run')")
    return folder / "run.mcap"


def test_a_timer_is_traced_through_what_its_actor_had_last_handled_to_the_driver(path):
    command = clew_json("why", path, "pilot.command", "--at", 0.45)
    assert (command["sent"], command["trigger"], command["cause"]) == (0.42, "timer", None)
    (fix,) = command["last_handled"]
    assert (fix["topic"], fix["handled"], fix["stamp"], fix["input"]) == ("vision.fix", 0.33, 0.3, "fix")
    assert fix["message"] == command["message"] == {"v": 3}
    frame, (hint,) = fix["cause"], fix["last_handled"]
    assert (frame["topic"], frame["seq"], frame["is_driver"]) == ("camera.frames", 2, True)
    assert frame["message"]["pixels"] == "(uint8 array of shape (40, 40))"
    assert (hint["sent"], hint["repeats"], hint["last_handled"]) == (0.28, True, [])


def test_what_an_actor_handled_before_its_restart_is_no_cause(path):
    step = why(Recording(path), "pilot.command", 0.71)
    assert (step.message, step.restarts, step.last_handled) == ({"v": -1}, 1, [])


def test_a_message_is_chosen_by_stamp_or_by_number(path):
    recording = Recording(path)
    assert why(recording, "vision.fix", 0.3) == why(recording, "vision.fix", seq=2)
    assert why(recording, "vision.fix").stamp == 0.9
    for topic, at, words in [("vision.fix", 0.05, "first stamp is 0.100"), ("vision.fx", 1, "vision.fix")]:
        with pytest.raises(InputError, match=words):
            why(recording, topic, at)


def test_echo_keeps_to_a_span_of_stamps(path):
    lines = clew("echo", path, "vision.fix", "--from", 0.2, "--until", 0.4).stdout.splitlines()
    assert [json.loads(line)["message"]["v"] for line in lines] == [2, 3, 4]
    assert "is after" in clew("echo", path, "vision.fix", "--from", 2, "--until", 1, status=2).stderr
