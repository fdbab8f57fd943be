"""The pose between slow, late fixes and sightings, from the wheels and a gyro.

Each step lasts as long as the base's own clock says. The filter trails behind the newest step, so a late
fix is applied at its own moment, and the steps since then are reckoned on top (Harsh and Bird, 2012).
"""

import math
from collections import deque

import numpy as np

from clew.actors.estimation.landmark_fixes import RANGE_SCALE, SENSOR_SIGMAS, LandmarkFixes
from clew.actors.estimation.wheel_filter import HEADING, OVERTURN, VEER, WheelFilter, WheelNoise, X, Y
from clew.actors.estimation.wheel_steps import Step, WheelSteps
from clew.schemas import (
    Odometry,
    Pose,
    PoseEstimate,
    PoseHistory,
    RangeBearings,
    WheelCounts,
    Wheels,
    wrap_angle,
)

# For a base whose counts are only its commanded speed.
_WITH_GYRO = WheelNoise(distance=0.03, drift=0.03, turn=0.02, calibration=0.15)
_WITHOUT = WheelNoise(distance=0.03, drift=0.15, turn=0.1, calibration=0.15)
_GYRO_VEER = 0.05  # radians in a metre; a gyro knows nothing of unequal wheels, but has a bias
_RELOCATED_SIGMAS = 0.15, math.radians(6)
_TIMING_SIGMA = 0.04  # of a picture's stamp, and the lag of the motors
_GATE = 6  # deviations
_OLDEST_FIX = 3.0
_MOST_WAITING = 50


class Locator:
    """It knows no pose until `begin`, or a fix. Without `noise`, the counts are commanded ones."""

    def __init__(
        self,
        wheels: Wheels,
        noise: WheelNoise | None = None,
        fix_sigmas: tuple[float, float] = (0.005, math.radians(2)),
    ) -> None:
        self._wheels, self._noise, self._fix_sigmas = wheels, noise, fix_sigmas
        self._filter: WheelFilter | None = None
        self._steps = WheelSteps(wheels)
        self._sightings: deque[tuple[float, RangeBearings]] = deque(maxlen=_MOST_WAITING)
        self._reckoned, self._track = Pose(x=0, y=0, heading=0), PoseHistory(500)  # by the wheels alone
        self._has_gyro = self._has_refused = False
        self._filtered_at = self._sighted_at = self.fixed_at = -math.inf
        self.landmarks = LandmarkFixes()
        self.relocations = 0

    @property
    def counted_at(self) -> float:
        return self._steps.counted_at

    def begin(self, stamp: float, pose: Pose, sigmas: tuple[float, float]) -> None:
        """`sigmas` say how well the pose is known, in position and in heading."""
        noise = self._noise or (_WITH_GYRO if self._has_gyro else _WITHOUT)
        self._filter, self.fixed_at = WheelFilter(pose, sigmas, self._wheels.track, noise), stamp
        if self._has_gyro:
            self._filter.covariance[VEER:, VEER:] = np.diag([_GYRO_VEER**2, 0.03**2])

    def add_counts(self, stamp: float, counts: WheelCounts) -> None:
        if stamp > self.counted_at and self._steps.add(stamp, counts):
            self._advance(stamp - _OLDEST_FIX)

    def add_gyro(self, stamp: float, turn_rate: float) -> None:
        self._has_gyro = True
        self._steps.replace_turn(stamp, turn_rate)

    def add_fix(self, stamp: float, fix: Pose) -> None:
        """One that disagrees is refused. If the next does too, the robot has been moved: start afresh."""
        if stamp < self._filtered_at - _TIMING_SIGMA:
            if stamp >= self._sighted_at or (then := self._track.at(stamp)) is None:
                return
            fix = fix.compose(self._reckoned.relative_to(then))  # a quicker sensor has taken the filter on
        speed, turn_rate = self._advance(stamp)
        position_sigma, heading_sigma = self._fix_sigmas
        position = position_sigma**2 + (speed * _TIMING_SIGMA) ** 2
        variances = {X: position, Y: position, HEADING: heading_sigma**2 + (turn_rate * _TIMING_SIGMA) ** 2}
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
            self.begin(stamp, fix, self._fix_sigmas)
        self._has_refused, self.fixed_at = False, stamp

    def add_sightings(self, stamp: float, seen: RangeBearings) -> None:
        if len(seen.ranges):
            self._sightings.append((stamp, seen))

    def apply_sightings(self) -> list[tuple[float, RangeBearings]]:
        """Use each that the counts have caught up with, and return the parts that agreed, with stamps."""
        agreed = []
        while self._filter and self._sightings and self._sightings[0][0] <= self.counted_at:
            stamp, seen = self._sightings.popleft()
            if used := self._sight(self._filter, stamp, seen):
                agreed.append((stamp, used))
        return agreed

    def doubt_sensor(self, changes: tuple[float, float, float, float]) -> None:
        """The sensor was recalibrated by so much, in the order of `SENSOR_SIGMAS`."""
        if self._filter and len(self._filter.state) > RANGE_SCALE:
            for index, (change, sigma) in enumerate(zip(changes, SENSOR_SIGMAS, strict=True), RANGE_SCALE):
                self._filter.doubt(index, math.sqrt(abs(change) * max(abs(change), sigma / 2)))

    def estimate(self) -> PoseEstimate | None:
        """The pose at `counted_at`. While the landmarks disagree, its covariance is inflated to match."""
        if self._filter is None:
            return None
        waiting = self._steps.waiting
        pose = self._filter.reckon(self._steps.arcs(), waiting[-1].velocity if waiting else (0.0, 0.0))
        if not (added := self.landmarks.survey_variance + self.landmarks.miss**2):
            return pose
        covariance = np.add(pose.covariance, np.diag([added, added, 0]).ravel())
        return pose.model_copy(update={"covariance": tuple(covariance.tolist())})

    def _sight(self, known: WheelFilter, stamp: float, seen: RangeBearings) -> RangeBearings | None:
        if len(known.state) == OVERTURN + 1:
            known.augment(SENSOR_SIGMAS)
        if stamp < self._steps.taken_until:  # a quicker sensor has taken the filter on
            if (then := self._track.at(stamp)) is None:
                return None
            points = np.column_stack([np.cos(seen.bearings), np.sin(seen.bearings)]) * seen.ranges[:, None]
            moved = RangeBearings.from_points(self._reckoned.to_robot(then.to_world(points)))
            seen = seen.model_copy(update={"ranges": moved.ranges, "bearings": moved.bearings})
        velocity = 0.0, 0.0
        for step, share in self._steps.take(stamp):
            self._drive(step, share)
            velocity = step.velocity
        self._sighted_at = self._filtered_at
        used = self.landmarks.correct(known, stamp, seen, self._reckoned, velocity)
        if found := self.landmarks.relocate(stamp, self._reckoned):
            self.begin(stamp, found, _RELOCATED_SIGMAS)
            self.relocations += 1
        if not len(used.ranges):
            return None
        self.fixed_at = max(self.fixed_at, stamp)
        return used

    def _advance(self, until: float) -> tuple[float, float]:
        """Bring the filter to the end of the step nearest that moment. Returns the speeds in that step."""
        waiting, velocity = self._steps.waiting, (0.0, 0.0)
        for step in self._steps.take_whole(until):
            self._drive(step, 1.0)
            velocity = step.velocity
        return waiting[0].velocity if waiting and velocity == (0.0, 0.0) else velocity

    def _drive(self, step: Step, share: float) -> None:
        arc = step.distance * share, step.turn * share
        if self._filter:
            self._filter.drive(*arc)
        self._filtered_at = step.end - (1 - share) * step.seconds
        self._reckoned = self._reckoned.compose(Odometry.along_arc(*arc).as_pose())
        self._track.add(self._filtered_at, self._reckoned)


def _miss(known: WheelFilter, fix: Pose, index: int) -> float:
    miss = (fix.x, fix.y, fix.heading)[index] - known.state[index]
    return wrap_angle(miss) if index == HEADING else miss
