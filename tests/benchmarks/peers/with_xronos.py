"""xronos in fast mode: the five stages of `stages.yaml`. It serialises and hashes nothing."""

import datetime
import itertools
import time

import xronos
from work import STAGES, TICKS, publish
from xronos import _cpp_sdk as sdk

PERIOD = datetime.timedelta(milliseconds=1)


class Source(xronos.Reactor):
    timer = xronos.PeriodicTimerDeclaration(period=PERIOD, offset=PERIOD)
    out = xronos.OutputPortDeclaration[int]()

    @xronos.reaction
    def tick(self, interface):
        interface.add_trigger(self.timer)
        out, numbers = interface.add_effect(self.out), itertools.count(1)
        return lambda: out.set(next(numbers))


class Stage(xronos.Reactor):
    count = xronos.InputPortDeclaration[int]()
    out = xronos.OutputPortDeclaration[int]()

    @xronos.reaction
    def relay(self, interface):
        count, out = interface.add_trigger(self.count), interface.add_effect(self.out)
        return lambda: out.set(count.get() + 1)


class Sink(xronos.Reactor):
    count = xronos.InputPortDeclaration[int]()
    arrived = 0

    @xronos.reaction
    def take(self, interface):
        count = interface.add_trigger(self.count)

        def handler():
            count.get()
            self.arrived += 1

        return handler


if __name__ == "__main__":
    world = xronos.Environment()
    # Its constructor has no switch for the client of its diagram server.
    world._Environment__sdk_env = sdk.Environment(True, render_reactor_graph=False, timeout=TICKS * PERIOD)
    kinds = [Source, *[Stage] * (STAGES - 2), Sink]
    stages = [world.create_reactor(f"stage{number}", kind) for number, kind in enumerate(kinds)]
    for before, after in itertools.pairwise(stages):
        world.connect(before.out, after.count)
    began = time.perf_counter()
    world.execute()
    publish({"events": STAGES * stages[-1].arrived / (time.perf_counter() - began)})
