"""One driver under the real scheduler and the real clock, in the test's own process."""

import queue
import time
from collections import defaultdict

from clew.runtime.graph.load import lone_actor
from clew.runtime.messages import codec
from clew.runtime.scheduling.scheduler import Scheduler
from clew.schemas import DriveCommand, InputError

PATIENCE = 15


class Bench:
    """`held` is sent again and again, as a pilot would."""

    def __init__(self, use, device, restarts=0, **params):
        link = {} if device is None else {"port": getattr(device, "port", device)}
        quick = {"boot_seconds": 0} if use == "ros-arduino" else {}
        params = {name: value for name, value in (link | quick | params).items() if value is not None}
        self._graph = lone_actor("motors", use, params)
        self._calls, self._epoch = queue.SimpleQueue(), time.monotonic()
        self._scheduler = Scheduler(self._graph, "motors", 0, defaultdict(int), self)
        self.sent, self.stamps = defaultdict(list), defaultdict(list)
        self.logs, self.result = [], {}
        self.held, self._held_at, self._stopped = None, 0, False
        self._take(self._scheduler.start(1e-6 * restarts, restarts))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def read_clock(self):
        return time.monotonic() - self._epoch

    def call_soon(self, callback, args):
        self._calls.put((callback, args))

    def allocator(self, port):
        return codec.private_blob

    def stop(self):
        if not self._stopped:
            self._stopped = True
            self._take(self._scheduler.stop(self.read_clock()))

    def send(self, port, message, age=0):
        now = self.read_clock()
        self._take(self._scheduler.deliver(now, port, 0, now - age, *codec.Encoder().encode(message)))

    def set(self, param, value):
        self._take(self._scheduler.change(self.read_clock(), param, value))

    def hold(self, speed, turn_rate=0):
        self.held, self._held_at = DriveCommand(speed=speed, turn_rate=turn_rate), -1

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"it never happened; the driver logged {self.logs}"
            self._step()

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def next(self, port, count=1):
        wanted = len(self.sent[port]) + count
        self.until(lambda: len(self.sent[port]) >= wanted)
        return self.sent[port][-1]

    def logged(self, text):
        return any(text in line for line in self.logs)

    def _step(self):
        if self.held and self.read_clock() > self._held_at + 0.04:
            self._held_at = self.read_clock()
            self.send("command", self.held)
        if self._scheduler.timers.due <= self.read_clock():
            self._take(self._scheduler.wake(self.read_clock()))
        try:
            callback, args = self._calls.get(timeout=0.01)
        except queue.Empty:
            return
        self._take(self._scheduler.call(self.read_clock(), callback, args))

    def _take(self, event):
        if crash := event.effects.get("crash"):
            raise InputError(crash["error"]) if crash["bad_input"] else AssertionError(crash["traceback"])
        for port, _, stamp, body, blob in event.sent:
            self.sent[port].append(codec.decode(self._graph.message_type(f"motors.{port}"), body, blob))
            self.stamps[port].append(stamp)
        self.result.update(event.effects.get("report", ()))
        self.logs += [text for _, text in event.effects.get("logs", ())]
