"""The pose between slow, late fixes, from the gyro and the commanded speed (Harsh and Bird, 2012).

Each step lasts as long as the board's own clock says. The filter trails behind the newest step, so a late
fix is applied at its own moment, and the steps since then are reckoned on top.
"""

import math

import numpy as np

from clew.actors.estimation.wheel_filter import HEADING, VEER, WheelFilter, WheelNoise, X, Y
from clew.actors.estimation.wheel_steps import WheelSteps
from clew.schemas import Pose, PoseEstimate, WheelCounts, Wheels, wrap_angle

_WITH_GYRO = WheelNoise(distance=0.03, drift=0.03, turn=0.02, calibration=0.15)
_WITHOUT = WheelNoise(distance=0.03, drift=0.15, turn=0.1, calibration=0.15)
_GYRO_VEER = 0.05  # radians in a metre; a gyro knows nothing of unequal wheels, but has a bias
_POSITION_SIGMA, _HEADING_SIGMA = 0.005, math.radians(2)
_TIMING_SIGMA = 0.04  # the doubt in a picture's stamp, and the lag of the motors
_GATE = 6  # deviations
_OLDEST_FIX = 3.0


class Locator:
    def __init__(self, wheels: Wheels) -> None:
        self._wheels = wheels
        self._filter: WheelFilter | None = None
        self._steps = WheelSteps(wheels)
        self._has_gyro = self._has_refused = False
        self._filtered_at = self.fixed_at = -math.inf

    @property
    def counted_at(self) -> float:
        return self._steps.counted_at

    def add_counts(self, stamp: float, counts: WheelCounts) -> None:
        if stamp > self.counted_at and self._steps.add(stamp, counts):
            self._advance(stamp - _OLDEST_FIX)

    def add_gyro(self, stamp: float, turn_rate: float) -> None:
        self._has_gyro = True
        self._steps.replace_turn(stamp, turn_rate)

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
        waiting = self._steps.waiting
        return self._filter.reckon(self._steps.arcs(), waiting[-1].velocity if waiting else (0.0, 0.0))

    def _begin(self, fix: Pose) -> None:
        noise = _WITH_GYRO if self._has_gyro else _WITHOUT
        self._filter = WheelFilter(fix, (_POSITION_SIGMA, _HEADING_SIGMA), self._wheels.track, noise)
        if self._has_gyro:
            self._filter.covariance[VEER:, VEER:] = np.diag([_GYRO_VEER**2, 0.03**2])

    def _advance(self, until: float) -> tuple[float, float]:
        """Bring the filter to the end of the step nearest that moment. Returns the speeds in that step."""
        waiting, velocity = self._steps.waiting, (0.0, 0.0)
        for step in self._steps.take_whole(until):
            self._filtered_at, velocity = step.end, step.velocity
            if self._filter:
                self._filter.drive(step.distance, step.turn)
        return waiting[0].velocity if waiting and velocity == (0.0, 0.0) else velocity


def _miss(known: WheelFilter, fix: Pose, index: int) -> float:
    miss = (fix.x, fix.y, fix.heading)[index] - known.state[index]
    return wrap_angle(miss) if index == HEADING else miss
