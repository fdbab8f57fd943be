"""The wheels' motion that a filter has yet to take, so that a late fix is applied at its own moment.

The filter waits in the past. It takes the steps up to a fix's stamp, applies the fix, and is reckoned forward
through the steps that are left.
"""

import math
from collections import deque
from typing import NamedTuple

from clew.schemas import WheelCounts, Wheels


class Step(NamedTuple):
    start: float
    end: float
    distance: float
    turn: float

    @property
    def seconds(self) -> float:
        return max(self.end - self.start, 1e-9)

    @property
    def velocity(self) -> tuple[float, float]:
        return self.distance / self.seconds, self.turn / self.seconds


class WheelSteps:
    """`waiting` leads from the moment `taken_until` to the newest counts, which are of `counted_at`."""

    def __init__(self, wheels: Wheels) -> None:
        self._wheels = wheels
        self._counts: WheelCounts | None = None
        self.waiting: deque[Step] = deque()
        self.taken_until = self.counted_at = -math.inf

    def add(self, stamp: float, counts: WheelCounts) -> Step | None:
        """The step since the last counts; None for the first."""
        step = None
        if self._counts is None:
            self.taken_until = stamp
        else:
            step = Step(self.counted_at, stamp, *self._wheels.travel(self._counts, counts))
            self.waiting.append(step)
        self._counts, self.counted_at = counts, stamp
        return step

    def replace_turn(self, stamp: float, turn_rate: float) -> None:
        """A gyro's reading replaces the turn of the step that ends with it, unless reports were lost."""
        for index in range(len(self.waiting) - 1, -1, -1):
            step = self.waiting[index]
            if step.end < stamp + step.seconds / 2:
                if stamp < step.end + step.seconds / 2 and step.seconds < 0.2:
                    self.waiting[index] = step._replace(turn=turn_rate * step.seconds)
                return

    def take(self, until: float) -> list[tuple[Step, float]]:
        """The steps up to that very moment, each with the share of it that is taken."""
        taken = []
        while self.waiting and self.taken_until < until:
            step = self.waiting.popleft()
            share = min((until - step.start) / step.seconds, 1.0)
            if share < 1:
                rest = Step(until, step.end, step.distance * (1 - share), step.turn * (1 - share))
                self.waiting.appendleft(rest)
            self.taken_until = min(step.end, until)
            taken.append((step, share))
        return taken

    def take_whole(self, until: float) -> list[Step]:
        """The steps up to the end that is nearest that moment."""
        taken = []
        while self.waiting and self.waiting[0].end - self.waiting[0].seconds / 2 <= until:
            taken.append(self.waiting.popleft())
            self.taken_until = taken[-1].end
        return taken

    def arcs(self) -> list[tuple[float, float]]:
        """The distance and turn of each step that waits."""
        return [step[2:] for step in self.waiting]
