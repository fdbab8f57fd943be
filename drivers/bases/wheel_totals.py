"""Wheel totals that never jump, from counters that wrap, get zeroed and are sometimes misread."""

import math
import struct

from clew.schemas import WheelCounts, Wheels

Pair = tuple[float, float]

_TOP_SPEED = 5.0  # metres a second; a counter that moves faster was misread
_SLACK = 0.001  # metres
_COASTING = 0.25  # seconds for which the last speed says something about the next reading
_STATE = struct.Struct("?5d")  # whether there was a reading; the totals; that reading and its moment


def wrapped(difference: float) -> float:
    """The short way round a 32-bit counter."""
    return (difference + 2**31) % 2**32 - 2**31


class WheelTotals:
    """With `resume` it carries on from what an earlier tally left in `memory`."""

    def __init__(self, wheels: Wheels, memory: memoryview, resume: bool = False) -> None:
        self._per_metre = wheels.counts_per_turn / (math.pi * wheels.diameter)
        self._slack = max(_SLACK * self._per_metre, 2)
        self._memory = memory
        if not resume:
            memory[:] = bytes(len(memory))
        known, left, right, *last, self._moment = _STATE.unpack_from(memory)
        self._totals: Pair = left, right
        self._last: Pair | None = (last[0], last[1]) if known else None
        self._suspect: tuple[Pair, float] | None = None
        self.rates: Pair = 0.0, 0.0
        """Counts a second between the last two readings."""

    @property
    def counts(self) -> WheelCounts:
        return WheelCounts(left=round(self._totals[0]), right=round(self._totals[1]))

    def read(self, reading: Pair, moment: float) -> bool:
        """Take the counters. A surprising reading waits for the next to bear it out, and gives False."""
        suspect, self._suspect = self._suspect, None
        if self._last is None:
            self._last = reading
        elif self._looks_zeroed(reading, moment) or not self._can_reach(
            self._last, self._moment, reading, moment
        ):
            if suspect is None or not self._can_reach(*suspect, reading, moment):
                self._suspect = reading, moment
                return False
            self._last = (0, 0) if self._looks_zeroed(*suspect) else suspect[0]
        step = _step(self._last, reading)
        if (seconds := moment - self._moment) > 0:
            self.rates = step[0] / seconds, step[1] / seconds
        self._last, self._moment = reading, moment
        self.add(step)
        return True

    def zeroed(self) -> None:
        """The counters are known to have begun again."""
        self._last, self._suspect = (0, 0), None
        self.add((0, 0))

    def add(self, step: Pair) -> None:
        self._totals = self._totals[0] + step[0], self._totals[1] + step[1]
        last = self._last or (0, 0)
        _STATE.pack_into(self._memory, 0, self._last is not None, *self._totals, *last, self._moment)

    def _can_reach(self, start: Pair, since: float, end: Pair, moment: float) -> bool:
        reach = _TOP_SPEED * self._per_metre * (moment - since) + self._slack
        return max(map(abs, _step(start, end))) <= reach

    def _looks_zeroed(self, reading: Pair, moment: float) -> bool:
        """Whether it is far nearer to zero than to where the wheels were heading."""
        assert self._last is not None
        seconds = min(moment - self._moment, _COASTING)
        step = _step(self._last, reading)
        surprise = max(abs(moved - rate * seconds) for moved, rate in zip(step, self.rates, strict=True))
        return min(surprise, max(map(abs, step))) > 4 * max(map(abs, reading)) + self._slack


def _step(start: Pair, end: Pair) -> Pair:
    return wrapped(end[0] - start[0]), wrapped(end[1] - start[1])
