"""Wheel counts between the few that a slow link brings, from the speeds that the wheels were told."""

import math
from collections import deque

from clew.schemas import WheelCounts, WheelSpeeds

_BLEND = 0.1  # seconds in which a wrong guess is made good, since a jump would pass for a burst of speed


class FilledCounts:
    """Pairs of wheels are complex numbers here: left, and right as the imaginary part."""

    def __init__(self, counts_per_turn: float, delay: float) -> None:
        self.measured_at = -math.inf
        self._scale, self._delay = counts_per_turn / math.tau, delay
        self._orders: deque[tuple[float, complex]] = deque(
            [(-math.inf, 0j)], 1000
        )  # from when, and the rates
        self._measured = self._owed = 0j
        self._guessed_at = 0.0

    def order(self, stamp: float, speeds: WheelSpeeds) -> None:
        self._orders.append((stamp + self._delay, complex(speeds.left, speeds.right) * self._scale))

    def measure(self, stamp: float, counts: WheelCounts) -> None:
        before = self._reckon(self._guessed_at) if self.measured_at > -math.inf else None
        self.measured_at, self._measured = stamp, complex(counts.left, counts.right)
        if before is not None:
            self._owed += before - self._reckon(self._guessed_at)

    def guess(self, now: float) -> WheelCounts:
        self._owed *= math.exp((self._guessed_at - now) / _BLEND)
        self._guessed_at = now
        counts = self._reckon(now) + self._owed
        return WheelCounts(left=round(counts.real), right=round(counts.imag))

    def _reckon(self, until: float) -> complex:
        counts = self._measured
        for since, rates in reversed(self._orders):
            if (seconds := until - max(since, self.measured_at)) > 0:
                counts += rates * seconds
            if since <= self.measured_at:
                break
            until = min(until, since)
        return counts
