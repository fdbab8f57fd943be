"""One actor's timers."""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any


def to_nanosecond(seconds: float) -> float:
    """Round a moment, so that three ticks of 0.1 s end together with one of 0.3 s."""
    return round(seconds * 1e9) / 1e9


class Timer:
    """A call that is yet to be made."""

    __slots__ = ("_args", "_callback", "_timers")

    def __init__(self, timers: "Timers", callback: Callable[..., None], args: tuple[Any, ...]) -> None:
        self._timers = timers
        self._callback: Callable[..., None] | None = callback
        self._args = args

    def cancel(self) -> None:
        self._callback, self._args = None, ()
        self._timers.settle()


class Timers:
    """`due` is when the earliest one wants to fire. Equal times fire in the order they were set.

    `idle_wakes` counts the firings that were the runtime's own, and called no handler.
    """

    def __init__(self) -> None:
        self.due = math.inf
        self.idle_wakes = 0
        self._heap: list[tuple[float, int, Timer]] = []
        self._order = itertools.count()

    def add(self, due: float, callback: Callable[..., None], args: tuple[Any, ...] = ()) -> Timer:
        timer = Timer(self, callback, args)
        if due != math.inf:
            heapq.heappush(self._heap, (to_nanosecond(due), next(self._order), timer))
            self.due = self._heap[0][0]
        return timer

    def fire(self, now: float) -> None:
        if self.due <= now:
            timer = heapq.heappop(self._heap)[2]
            self.settle()
            assert timer._callback is not None
            timer._callback(*timer._args)

    def settle(self) -> None:
        heap = self._heap
        while heap and heap[0][2]._callback is None:
            heapq.heappop(heap)
        self.due = heap[0][0] if heap else math.inf


class Ticker:
    """Calls back on a grid of whole periods, so lateness does not add up."""

    def __init__(self, timers: Timers, clock: Callable[[], float], callback: Callable[[], None]) -> None:
        self._timers, self._clock, self._callback = timers, clock, callback
        self._timer: Timer | None = None
        self._period = self._origin = 0.0
        self._ticks = 0

    def run_every(self, period: float) -> None:
        if period != self._period:
            if self._timer:
                self._timer.cancel()
            self._period, self._origin, self._ticks = period, self._clock(), 0
            self._arm()

    def _arm(self) -> None:
        self._ticks = max(self._ticks, int((self._clock() - self._origin) / self._period)) + 1
        self._timer = self._timers.add(self._origin + self._ticks * self._period, self._tick)

    def _tick(self) -> None:
        self._arm()
        self._callback()


class SilenceWatch:
    """Calls back once each time that `heard` has not been called for a while."""

    def __init__(
        self,
        timers: Timers,
        clock: Callable[[], float],
        limit: Callable[[], float],
        callback: Callable[[], None],
    ) -> None:
        self._timers, self._clock, self._limit, self._callback = timers, clock, limit, callback
        self._watching = False
        self.heard()

    def heard(self) -> None:
        self._deadline = to_nanosecond(self._clock() + self._limit())
        if not self._watching:
            self._watching = True
            self._timers.add(self._deadline, self._check)

    def _check(self) -> None:
        if self._clock() < self._deadline:
            self._timers.idle_wakes += 1
            self._timers.add(self._deadline, self._check)
        else:
            self._watching = False
            self._callback()
