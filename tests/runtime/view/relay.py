"""A picture passes down a line of actors, with a spike, a silence, a restart and a fatal crash on the way."""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from clew.runtime import Actor, Output, every, on
from clew.schemas import Image, Message, Pose
from clew.schemas.overlay import Overlay

GAIN = 1.0
TICK, DELAY = 0.05, 0.02  # the latter is that of each edge in relay.yaml
SPIKE, SILENCE, STUMBLE, LAST = 333, range(1100, 1170), 700, 1300


class Mood(StrEnum):
    CALM = "calm"
    KEEN = "keen"


class Reading(Message):
    frame: int
    level: float
    mood: Mood
    words: str
    trace: list[int]
    grid: NDArray[np.float64]


class Eye(Actor):
    frames = Output(Image)
    pose = Output(Pose)

    def start(self):
        self.frame = -1

    @every(TICK)
    def tick(self):
        self.frame += 1
        pixels = np.full((24, 32), self.frame * 37 % 200 + 40, np.uint8)
        pixels[0, :2] = divmod(self.frame, 256)
        self.frames.send(Image(pixels=pixels))
        self.pose.send(Pose(x=self.frame / 400, y=self.frame % 200 / 100, heading=0))


class Meter(Actor):
    reading = Output(Reading)
    overlay = Output(Overlay)

    def start(self):
        self.total, self.last = 0, {"mood": Mood.CALM}

    @on
    def frames(self, image: Image):
        frame = 256 * int(image.pixels[0, 0]) + int(image.pixels[0, 1])
        if frame == STUMBLE:
            raise ValueError("a passing fault")
        if frame == 40:
            self.overlay.send(Overlay(points=((16, 12),)))
        if frame not in SILENCE:
            level = 50.0 if frame == SPIKE else frame % 7 * (GAIN if frame >= 100 else 1.0)
            self.total += frame
            self.last["mood"] = mood = list(Mood)[frame % 2]
            trace, grid = list(range(frame, frame + 90)), np.arange(100.0).reshape(10, 10) + frame
            self.reading.send(
                Reading(frame=frame, level=level, mood=mood, words=f"<b>{frame}</b>", trace=trace, grid=grid)
            )


class Judge(Actor):
    verdict = Output(Pose)

    @on
    def reading(self, reading: Reading):
        if reading.frame == LAST:
            raise ZeroDivisionError("the last straw")
        self.report(frame=reading.frame, level=reading.level)
        self.log.log(30 if reading.frame == SPIKE else 20, "frame %d", reading.frame)
        self.verdict.send(Pose(x=reading.frame / 400, y=-reading.level / 50, heading=0))
