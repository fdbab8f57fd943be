"""The two real actors of the round-trip benchmark."""

import statistics
import time

import numpy as np

from clew.runtime import Actor, Output, on
from clew.schemas import Image, Message

WARM_UP = 30


class Floats(Message):
    values: tuple[float, ...]


class Caller(Actor):
    """Sends eight floats, or a frame if it has a `shape`, each time that the reply is back."""

    shape: tuple[int, int, int] | None = None
    trips: int = 100

    floats = Output(Floats)
    frame = Output(Image)

    def start(self):
        self.pixels = self.rng.integers(0, 256, self.shape, np.uint8) if self.shape else None
        self.times = []
        self.call_later(0.05, self.call)

    def call(self):
        self.began = time.perf_counter()
        if self.pixels is None:
            self.floats.send(Floats(values=(0.5,) * 8))
        else:
            self.frame.send(Image(pixels=self.pixels))

    @on
    def reply(self, reply: Floats):
        self.times.append(time.perf_counter() - self.began)
        if len(self.times) < WARM_UP + self.trips:
            self.call()
        else:
            self.report(median=statistics.median(self.times[WARM_UP:]))
            self.finish()


class Answerer(Actor):
    reply = Output(Floats)

    @on
    def floats(self, floats: Floats):
        self.reply.send(floats)

    @on
    def frame(self, frame: Image):
        self.reply.send(Floats(values=(float(frame.pixels[-1, -1, -1]),) * 8))
