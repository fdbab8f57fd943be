"""Real actors. `clew.yaml` wires the caller and the answerer, and `stages.yaml` the rest."""

import work

from clew.runtime import Actor, Output, every, on
from clew.schemas import Image, Message


class Floats(Message):
    values: tuple[float, ...]


class Caller(Actor):
    only_floats: bool = False
    in_place: bool = False

    floats = Output(Floats)
    frame = Output(Image)

    def start(self):
        script = work.calls()
        if self.only_floats or self.in_place:
            cases = {name: case for name, case in work.TRIPS.items() if bool(case[0]) == self.in_place}
            script = work.calls(cases, streams=False)
        self.caller = work.Caller(self.carry, script)
        self.call_later(0.05, self.caller.go)

    def carry(self, payload):
        if isinstance(payload, tuple):
            self.floats.send(Floats(values=payload))
        elif self.in_place:
            pixels = self.frame.empty(payload.shape)
            pixels[-1, -1, -1] = 1  # filling it is the camera's work
            self.frame.send(Image(pixels=pixels))
        else:
            self.frame.send(Image(pixels=payload))

    @on
    def reply(self, reply: Floats):
        if not self.caller.go(reply.values):
            self.finish()


class Answerer(Actor):
    reply = Output(Floats)

    def start(self):
        self.answerer = work.Answerer(lambda values: self.reply.send(Floats(values=values)))

    @on
    def floats(self, floats: Floats):
        self.answerer.floats(floats.values)

    @on
    def frame(self, frame: Image):
        self.answerer.frame(frame.pixels)


class Count(Message):
    n: int


class Source(Actor):
    period: float = 0.001
    out = Output(Count)

    def start(self):
        self.n = 0

    @every("period")
    def tick(self):
        self.n += 1
        self.out.send(Count(n=self.n))


class Stage(Actor):
    out = Output(Count)

    @on
    def count(self, count: Count):
        self.out.send(Count(n=count.n + 1))


class Sink(Actor):
    def start(self):
        self.arrived = 0

    def stop(self):
        self.report(arrived=self.arrived)

    @on
    def count(self, count: Count):
        self.arrived += 1
