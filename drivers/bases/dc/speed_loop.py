"""Holds a DC motor's speed. The firmware's speed_loop.h does the same, step for step.

Feed-forward drives a model of the motor, whose speed is the reference; a PI term corrects what the wheel
falls short of that. So a step is answered as a plain first-order lag, with no overshoot to win back the
distance lost. Speed is measured between encoder edges (the M/T method), which stays fine at a crawl.
"""

import math

from clew.schemas.robot import SpeedLoop

_FRESH = 0.03  # seconds; with edges further apart the feedback is weakened, or its delay would make it swing
_PAUSE = 0.25  # seconds of rest that keep the integral, so that a pilot may pulse a wheel


class Tachometer:
    """Radians and radians a second, from a count and the time of its last edge."""

    def __init__(self, counts_per_turn: float) -> None:
        self.step = math.tau / counts_per_turn
        self.speed = self.angle = self._quiet = 0.0
        self._count, self._edge = 0, -math.inf

    def update(self, count: int, edge: float, seconds: float) -> None:
        if count != self._count and edge > self._edge:
            self.speed = (count - self._count) * self.step / (edge - self._edge)
            self._count, self._edge, self._quiet = count, edge, 0.0
        else:
            self._quiet += seconds
            if abs(self.speed) * self._quiet > self.step:  # the next edge is overdue
                self.speed = math.copysign(self.step / self._quiet, self.speed)
        self.angle = self._count * self.step + self.speed * self._quiet


class SpeedController:
    """Without a tachometer it is feed-forward alone, and `reference` is a guess at the wheel's speed."""

    def __init__(self, tuning: SpeedLoop, tachometer: Tachometer | None) -> None:
        self.tuning, self.tachometer = tuning, tachometer
        self.reference = 0.0
        self._trim = self._angle = self._mean = self._idle = 0.0

    def duty(self, target: float, seconds: float) -> float:
        """From −1 to 1; 0 brakes."""
        tuning, full = self.tuning, self.tuning.full_speed
        push = target + tuning.proportional * (target - self.reference) if target else 0.0
        push = max(-full, min(full, push))
        change = (push - self.reference) * -math.expm1(-seconds / tuning.time_constant)
        # The tachometer tells of the step that has ended, so it is held against that step's mean.
        expected, self._mean = self._mean, self.reference + change / 2
        self.reference += change
        way, learned = math.copysign(1, self.reference), 0.0
        if meter := self.tachometer:
            weight = min(1.0, abs(target) * _FRESH / meter.step)
            behind, self._angle = expected * seconds - (meter.angle - self._angle), meter.angle
            learned = weight * tuning.integral * behind
            push += weight * tuning.proportional * (expected - meter.speed) + way * self._trim
        self._idle = 0.0 if target else self._idle + seconds
        if not target:
            self._trim = self._trim if self._idle < _PAUSE else 0.0
            return 0.0
        duty = way * tuning.friction + (1 - tuning.friction) * push / full
        if abs(duty) < 1 or duty * learned < 0:
            self._trim += way * learned  # along the motion, since friction turns round with it
        return max(-1.0, min(1.0, duty))
