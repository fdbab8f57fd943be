"""The pose between slow, late fixes, from the gyro and the commanded speed (Harsh and Bird, 2012).

Each step lasts as long as the board's own clock says. The filter trails behind the newest step, so a late
fix is applied at its own moment, and the steps since then are reckoned on top.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from clew.actors.estimation.wheel_filter import HEADING, VEER, WheelFilter, WheelNoise, X, Y
from clew.schemas import Pose, PoseEstimate, WheelCounts, Wheels, wrap_angle

_WITH_GYRO = WheelNoise(distance=0.03, drift=0.03, turn=0.02, calibration=0.15)
_WITHOUT = WheelNoise(distance=0.03, drift=0.15, turn=0.1, calibration=0.15)
_GYRO_VEER = 0.05  # radians in a metre; a gyro knows nothing of unequal wheels, but has a bias
_POSITION_SIGMA, _HEADING_SIGMA = 0.005, math.radians(2)
_TIMING_SIGMA = 0.04  # the doubt in a picture's stamp, and the lag of the motors
_GATE = 6  # deviations
_OLDEST_FIX = 3.0


class _Step(NamedTuple):
    end: float
    seconds: float
    distance: float
    turn: float


class Locator:
    def __init__(self, wheels: Wheels) -> None:
        self._wheels = wheels
        self._filter: WheelFilter | None = None
        self._steps: deque[_Step] = deque()  # from the filter to the newest counts
        self._counts: WheelCounts | None = None
        self._has_gyro = self._has_refused = False
        self._filtered_at = self.counted_at = self.fixed_at = -math.inf

    def add_counts(self, stamp: float, counts: WheelCounts) -> None:
        if stamp <= self.counted_at:
            return
        if self._counts:
            self._steps.append(
                _Step(stamp, stamp - self.counted_at, *self._wheels.travel(self._counts, counts))
            )
            self._advance(stamp - _OLDEST_FIX)
        self._counts, self.counted_at = counts, stamp

    def add_gyro(self, stamp: float, turn_rate: float) -> None:
        """It replaces the wheels' turn in the step that ends with it, unless reports were lost."""
        self._has_gyro = True
        for index in range(len(self._steps) - 1, -1, -1):
            step = self._steps[index]
            if step.end < stamp + step.seconds / 2:
                if stamp < step.end + step.seconds / 2 and step.seconds < 0.2:
                    self._steps[index] = _Step(*step[:3], turn_rate * step.seconds)
                return

    def add_fix(self, stamp: float, fix: Pose) -> None:
        """One that disagrees is refused. If the next does too, the robot has been moved: start afresh."""
        if stamp < self._filtered_at - _TIMING_SIGMA:
            return
        speed, turn_rate = self._advance(stamp)
        position = _POSITION_SIGMA**2 + (speed * _TIMING_SIGMA) ** 2
        variances = {X: position, Y: position, HEADING: _HEADING_SIGMA**2 + (turn_rate * _TIMING_SIGMA) ** 2}
        known = self._filter
        if known and all(
            _miss(known, fix, index) ** 2 < _GATE**2 * (known.variance(index) + variance)
            for index, variance in variances.items()
        ):
            for index, variance in variances.items():
                known.correct(index, _miss(known, fix, index), variance)
        elif known and not self._has_refused:
            self._has_refused = True
            return
        else:
            self._begin(fix)
        self._has_refused, self.fixed_at = False, stamp

    def estimate(self) -> PoseEstimate | None:
        """The pose at `counted_at`."""
        if self._filter is None:
            return None
        velocity = _velocity(self._steps[-1]) if self._steps else (0.0, 0.0)
        return self._filter.reckon([step[2:] for step in self._steps], velocity)

    def _begin(self, fix: Pose) -> None:
        noise = _WITH_GYRO if self._has_gyro else _WITHOUT
        self._filter = WheelFilter(fix, (_POSITION_SIGMA, _HEADING_SIGMA), self._wheels.track, noise)
        if self._has_gyro:
            self._filter.covariance[VEER:, VEER:] = np.diag([_GYRO_VEER**2, 0.03**2])

    def _advance(self, until: float) -> tuple[float, float]:
        """Bring the filter to the end of the step nearest that moment. Returns the speeds in that step."""
        steps, velocity = self._steps, (0.0, 0.0)
        while steps and steps[0].end - steps[0].seconds / 2 <= until:
            step = steps.popleft()
            self._filtered_at, velocity = step.end, _velocity(step)
            if self._filter:
                self._filter.drive(step.distance, step.turn)
        return _velocity(steps[0]) if steps and velocity == (0.0, 0.0) else velocity


def _velocity(step: _Step) -> tuple[float, float]:
    return step.distance / step.seconds, step.turn / step.seconds


def _miss(known: WheelFilter, fix: Pose, index: int) -> float:
    miss = (fix.x, fix.y, fix.heading)[index] - known.state[index]
    return wrap_angle(miss) if index == HEADING else miss
