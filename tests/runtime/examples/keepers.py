"""Actors with every kind of state that a checkpoint must hold, and some that it cannot."""

import collections
import os
import random
import threading
import time
import zlib
from pathlib import Path

import numpy as np

from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image, Message


class Number(Message):
    n: int


class Clock(Driver):
    period: float = 0.1
    out = Output(Number)

    def start(self):
        self.n = 0

    @every("period")
    def tick(self):
        self.n += 1
        self.out.send(Number(n=self.n))


class Camera(Driver):
    noisy: bool = False
    rows: int = 480
    period: float = 1 / 30
    frames = Output(Image)

    @every("period")
    def tick(self):
        shape = self.rows, 640, 3
        pixels = (
            self.rng.integers(256, size=shape, dtype=np.uint8) if self.noisy else np.zeros(shape, np.uint8)
        )
        self.frames.send(Image(pixels=pixels))


class Memory:
    def __init__(self, owner):
        self.owner, self.recent, self.table = owner, collections.deque(maxlen=5), np.zeros((3, 3))
        self.row = self.table[1]

    def add(self, *values):
        self.recent.append(values)
        self.row += self.owner.rng.random(3)
        return zlib.crc32(
            repr((self.recent, self.table.tolist(), random.random(), np.random.rand())).encode()
        )


class Hoarder(Actor):
    """All that it has ever handled, and when, goes into all that it sends."""

    period: float = 0.3
    crash_one_in: int = 0
    out = Output(Number)

    def start(self):
        self.memory, self.timer, self.hash = Memory(self), None, 0

    def take(self, *what):
        self.hash = self.memory.add(self.hash, self.now, self.stamp, *what)

    @every("period")
    def tick(self):
        self.take("tick")
        self.out.send(Number(n=self.hash))
        if self.timer and self.hash % 3 == 0:
            self.timer.cancel()
        self.timer = self.call_later(self.hash % 7 * 0.9, self.take, "later", Number(n=self.hash))

    @on(optional=True, silence=0.35)
    def plain(self, number: Number):
        self.take("plain", number)
        if self.crash_one_in and self.hash % self.crash_one_in == 0:
            raise ValueError("bad luck")

    def on_silence(self, port):
        self.take("silence")

    @on(optional=True, ordered=0.4)
    def early(self, number: Number):
        self.take("early", number)

    @on(optional=True, ordered=0.4)
    def late(self, number: Number):
        self.take("late", number)

    @on(optional=True, within=0.1)
    def pair(self, left: Number, right: Number):
        self.take("pair", left, right)


class Adder(Actor):
    """Sums its numbers. With `fault`, it fails halfway through number `at`: once, or `always`."""

    gain: int = 1
    fault: str = ""
    at: int = 0
    always: bool = False
    flag: str = ""
    out = Output(Number)

    def start(self):
        self.total = 0

    @on
    def number(self, number: Number):
        self.total += self.gain * number.n
        if number.n == self.at and self.fault == "raise":
            raise ValueError("one bad number")
        if number.n == self.at and (self.always or not Path(self.flag).exists()):
            Path(self.flag).touch()
            time.sleep(600) if self.fault == "hang" else os.kill(os.getpid(), 9)
        self.out.send(Number(n=self.total))


class Judge(Actor):
    count: int

    def start(self):
        self.seen = 0

    @on
    def total(self, total: Number):
        self.seen += 1
        if self.seen == self.count:
            self.report(total=total.n)
            self.finish()


class Stepper(Actor):
    out = Output(Number)

    def start(self):
        self.steps = (n * n for n in range(10**9))

    @on
    def number(self, number: Number):
        self.out.send(Number(n=next(self.steps)))


class Locked(Adder):
    not_saved = ("lock",)

    def start(self):
        self.total, self.lock = 0, threading.Lock()


class Forgetful(Adder):
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "total"}


class Troublesome(Adder):
    def __getstate__(self):
        if self.fault == "slow":
            time.sleep(600)
        raise SystemExit("no")
