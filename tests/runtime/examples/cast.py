"""Small actors for the runtime's tests."""

import os
import time
from pathlib import Path

import numpy as np

from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image, Message


class Count(Message):
    n: int


class Counter(Actor):
    step: int = 1
    period: float = 0.01
    burst: int = 1
    count = Output(Count)

    def start(self):
        self.n = 0

    @every("period")
    def tick(self):
        for _ in range(self.burst):
            self.n += self.step
            self.count.send(Count(n=self.n))


class Dice(Actor):
    count = Output(Count)

    @every(0.01)
    def roll(self):
        # The order of a set of strings differs between processes unless hashing is fixed.
        order = "".join(set("abcdefgh"))
        self.count.send(Count(n=int(self.rng.integers(10**9)) + order.index("a")))


class Judge(Actor):
    goal: int = 100

    def start(self):
        self.seen = []

    @on
    def count(self, message: Count):
        self.seen.append(message.n)
        if message.n >= self.goal:
            self.report(last=message.n)
            self.finish()

    def stop(self):
        self.report(seen=len(self.seen), first=self.seen[:1])


class Relay(Actor):
    """Passes numbers on with its running total, and misbehaves as asked on the number `at`."""

    factor: int = 1
    sleep: float = 0.0
    fault: str = ""
    at: int = 0
    out = Output(Count)
    total = Output(Count)

    def start(self):
        self.sum = 0

    @on
    def count(self, message: Count):
        if self.fault == "always" or (self.fault == "crash" and message.n == self.at):
            raise ZeroDivisionError("no room")
        if self.fault == "hang" and message.n == self.at:
            time.sleep(600)
        if self.fault == "segfault" and message.n == self.at:
            os.abort()
        time.sleep(self.sleep)
        self.sum += message.n
        self.out.send(Count(n=message.n * self.factor))
        self.total.send(Count(n=self.sum))


class Echo(Actor):
    opens: bool = False
    out = Output(Count)

    def start(self):
        if self.opens:
            self.out.send(Count(n=0))

    @on
    def count(self, message: Count):
        self.out.send(Count(n=message.n + 1))


class Film(Driver):
    """Every pixel of frame n is n modulo 251, drawn into one buffer that is used again."""

    period: float = 0.005
    frames_to_send: int = 10**9
    in_place: bool = False
    frames = Output(Image)

    def start(self):
        self.n, self.buffer = 0, np.empty((240, 320, 3), np.uint8)

    @every("period")
    def tick(self):
        pixels = self.frames.empty(self.buffer.shape) if self.in_place else self.buffer
        pixels[:] = self.n % 251
        self.frames.send(Image(pixels=pixels))
        assert pixels.flags.writeable != self.in_place
        self.buffer[:] = 255
        self.n += 1
        if self.n == self.frames_to_send:
            self.finish()


class Viewer(Actor):
    hoards: bool = False
    sleep: float = 0.0
    shade = Output(Count)

    def start(self):
        self.kept = []

    @on
    def frames(self, frame: Image):
        shade = int(frame.pixels[0, 0, 0])
        time.sleep(self.sleep)
        assert (frame.pixels == shade).all(), "torn"
        assert not frame.pixels.flags.writeable
        if self.hoards:
            self.kept.append((shade, frame.pixels[5:]))
        self.shade.send(Count(n=shade))

    def stop(self):
        assert all((pixels == shade).all() for shade, pixels in self.kept), "recycled"


class Diarist(Driver):
    """Writes in a file when it stops, so that the order of stopping can be read afterwards."""

    diary: Path
    label: str

    def stop(self):
        with self.diary.open("a") as stream:
            stream.write(f"{self.label}\n")


class Motor(Diarist):
    stops_first = True


class Device(Driver):
    """Blocks in a thread, as a driver does on a port, while its timer goes on."""

    count = Output(Count)
    beat = Output(Count)

    def start(self):
        self.run_in_thread(self.read)

    def read(self, stopping):
        for n in range(1, 4):
            stopping.wait(0.2)
            self.count.send(Count(n=n))
        self.log.info("done reading")
        self.finish()

    @every(0.01)
    def tick(self):
        self.beat.send(Count(n=0))


class Mixer(Actor):
    """Its outputs depend on the order and time of everything that it has handled, and on chance."""

    period: float = 0.01
    sleep: float = 0.0
    out = Output(Count)

    def start(self):
        self.state = 1

    def mix(self, *values):
        self.state = hash((self.state, self.now, self.stamp, *values)) % 2**40

    def take(self, port, message):
        time.sleep(self.sleep)
        self.mix(port, message.n)
        if self.rng.random() < 0.3:
            self.out.send(Count(n=self.state))
        if self.rng.random() < 0.1:
            self.call_later(self.rng.uniform(0, 0.02), self.mix, 7)

    @on(optional=True, silence=0.015)
    def a(self, message: Count):
        self.take(0, message)

    @on(optional=True, ordered=0.01)
    def b(self, message: Count):
        self.take(1, message)

    @on(optional=True, ordered=0.005)
    def c(self, message: Count):
        self.take(2, message)

    def on_silence(self, port):
        self.mix(8)

    @every("period")
    def tick(self):
        self.mix(9)
        self.out.send(Count(n=self.state))


class Verse(Message):
    n: int
    filler: Image


class Medley(Actor):
    """Sends, all in one event, messages of any size and stamp on either output."""

    left = Output(Verse)
    right = Output(Verse)

    def start(self):
        sent = []
        for n in range(500):
            port = self.rng.choice(["left", "right"], p=[0.9, 0.1]).item()
            size = self.rng.choice([1, 3000, 20_000], p=[0.9, 0.07, 0.03]).item()
            getattr(self, port).send(Verse(n=n, filler=Image(pixels=np.ones((1, size), np.uint8))), n // 70)
            sent.append([port, n, n // 70, size])
        self.report(sent=sent)


class MedleyListener(Actor):
    def start(self):
        self.heard = []

    def hear(self, port, verse):
        self.heard.append([port, verse.n, self.stamp, int(verse.filler.pixels.sum())])
        if len(self.heard) == 500:
            self.report(heard=self.heard)
            self.finish()

    @on
    def left(self, verse: Verse):
        self.hear("left", verse)

    @on
    def right(self, verse: Verse):
        self.hear("right", verse)
