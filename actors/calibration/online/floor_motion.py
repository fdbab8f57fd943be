"""Learns a camera from how the floor moves in its pictures, against how the wheels say that the robot moved.

A spot of floor that is seen twice must land on one place. Driving tells the mount, turning the focal length,
and a change of speed the delay. The wheels' errors are learned too. Their size and the camera's height scale
everything alike, so only the ratio of those two is learned, and the priors share it out.
"""

import math
from collections import deque
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from clew.actors.calibration.online.camera_errors import DELAY
from clew.actors.calibration.online.camera_estimator import CameraEstimator, Solution
from clew.actors.calibration.online.floor_model import K2, Passage, camera_with, equations
from clew.actors.calibration.online.floor_tracker import FloorTracker, Matches, Pixels
from clew.schemas import Robot, WheelCounts
from clew.schemas.arrays import Floats
from clew.schemas.calibration import FloorMotion, Learned

_PLACE_SIGMA = 0.005  # of the camera on the robot, which is allowed for but not reported
# What the model leaves out errs alike in every picture, so it is added to the deviations that are passed on.
_LASTING = np.array([*np.radians([0.15, 0.1, 0.1]), 0.001, 0.008, 0.01, 0.002, 0, 0.005, 0.008])
_K2_SIGMA = 0.02
_LEAST_SHIFT = 0.04  # of the camera's height, for two pictures to be worth comparing
_LONGEST, _LATEST = 2.0, 0.8  # seconds between them, and of delay
_LEAST_SPOTS, _AGREEING = 12, 0.7
_GATE, _ABSURD = 80.0, 8  # in variances, and in the priors' deviations; a ruler may have been read badly
_ROUNDS, _CONVERGED = 6, 0.1  # in the priors' deviations
_OTHER_DELAYS = 1.5, 3.0  # deviations above the estimate, which are tried if nothing matches
_REVIEWS = 3, 6, 10, 20  # comparisons after which all are weighed again
_FORGETTING, _DOUBT = 0.005, 0.5  # at each comparison, and when several in a row disagree
_DISAGREEMENTS = 4
_BARE = 5  # comparisons in a row without a match


def wheel_priors(track: float) -> tuple[float, float, float]:
    """The deviations of stretch, veer and overturn, for wheels that were measured with a ruler."""
    return 0.025, 0.015 / track, 0.04


class _Picture(NamedTuple):
    stamp: float
    texture: Pixels


class FloorMotionLearner:
    """Give it every count, and a few pictures a second once the counts have passed their stamps."""

    def __init__(self, robot: Robot) -> None:
        self._wheels = robot.wheels
        extra = *wheel_priors(robot.wheels.track), _K2_SIGMA, _PLACE_SIGMA, _PLACE_SIGMA
        self.estimator = CameraEstimator(robot.camera, extra=extra)
        self.counted_at = -math.inf
        self._counts: WheelCounts | None = None
        self._track: deque[tuple[float, float, float, float]] = deque(maxlen=4000)  # newest first
        self._tracker: FloorTracker | None = None
        self._key: _Picture | None = None
        self._early: list[tuple[Matches, Passage]] = []
        self._unmatched = self._disagreed = 0

    def count(self, stamp: float, counts: WheelCounts) -> None:
        if stamp > self.counted_at:
            _, x, y, heading = self._track[0] if self._track else (0.0,) * 4
            distance, turn = self._wheels.travel(self._counts or counts, counts)
            course = heading + turn / 2
            pose = x + distance * math.cos(course), y + distance * math.sin(course), heading + turn
            self._track.appendleft((stamp, *pose))
            self._counts, self.counted_at = counts, stamp

    def see(self, stamp: float, pixels: Pixels) -> FloorMotion | None:
        """None unless the picture was compared with an earlier one."""
        estimator = self.estimator
        if self._tracker is None or self._tracker.shape != pixels.shape:
            estimator.told = estimator.told.fitted_to(pixels.shape[1], pixels.shape[0])
            self._tracker, self._key = FloorTracker(estimator.told, pixels.shape), None
        key = self._key
        if key is None or not 0 < stamp - key.stamp < _LONGEST or self.counted_at < stamp:
            self._key = _Picture(stamp, self._tracker.texture(pixels))
            return None
        track = list(takewhile(lambda row: row[0] > key.stamp - _LATEST, self._track))
        passage = Passage(key.stamp, stamp, np.array(track[::-1]))
        step = passage.step(estimator.errors)
        if math.hypot(step.x, step.y) / estimator.told.height + abs(step.heading) < _LEAST_SHIFT:
            return None
        self._key, seconds = _Picture(stamp, self._tracker.texture(pixels)), stamp - key.stamp

        camera = camera_with(estimator.told, estimator.errors)
        is_searching = "delay" in estimator.unsettled() and self._unmatched < _BARE
        for later in 0.0, *(_OTHER_DELAYS if is_searching else ()):
            guess = estimator.errors.copy()
            guess[DELAY] += later * estimator.sigmas[DELAY]
            matches = self._tracker(key.texture, self._key.texture, camera, passage.step(guess))
            if matches.is_still:
                return FloorMotion(seconds=seconds, verdict="still")
            if len(matches.before) >= _LEAST_SPOTS and (solution := self._fit(matches, passage, guess)):
                is_taken = self._take(solution, matches, passage)
                return FloorMotion(seconds=seconds, verdict="agrees" if is_taken else "differs")
        self._unmatched += 1
        return FloorMotion(seconds=seconds, verdict="unseen")

    @property
    def is_experienced(self) -> bool:
        """Further pictures have little to add."""
        return len(self._early) == _REVIEWS[-1] and self.estimator.settled

    def pause(self) -> None:
        """The next picture begins a new pair."""
        self._key = None

    def learned(self) -> Learned:
        estimator, hindrance = self.estimator, None
        if not estimator.settled:
            hindrance = f"it has not yet driven and turned enough to learn {', '.join(estimator.unsettled())}"
            if self._unmatched >= _BARE:
                hindrance = "the floor shows too little texture to learn the camera from"
        joint = {
            "camera": camera_with(estimator.told, estimator.errors),
            "errors": tuple(estimator.errors[:K2].tolist()),
            "covariance": tuple((estimator.covariance[:K2, :K2] + np.diag(_LASTING**2)).ravel().tolist()),
        }
        return estimator.learned().model_copy(update=joint | {"hindrance": hindrance})

    def _solve(self, matches: Matches, passage: Passage, errors: Floats) -> Solution:
        made = equations(matches, passage, self.estimator.told, self._wheels, errors)
        return self.estimator.solve(made, at=errors)

    def _fit(self, matches: Matches, passage: Passage, errors: Floats) -> Solution | None:
        """By Gauss and Newton; None if the spots do not move as one floor."""
        for _ in range(_ROUNDS):
            solution = self._solve(matches, passage, errors)
            change, errors = abs(solution.errors - errors) / self.estimator.priors, solution.errors
            if not (abs(errors) < _ABSURD * self.estimator.priors).all():
                return None
            if change.max() < _CONVERGED:
                break
        return solution if solution.agreeing > _AGREEING else None

    def _take(self, solution: Solution, matches: Matches, passage: Passage) -> bool:
        self._unmatched = 0
        if solution.surprise > _GATE:
            self._disagreed += 1
            if self._disagreed >= _DISAGREEMENTS:  # the camera was knocked, or was learned wrongly
                self.estimator.forget(_DOUBT)
            return False
        self._disagreed = 0
        self.estimator.accept(solution)
        self.estimator.forget(_FORGETTING)
        if len(self._early) < _REVIEWS[-1]:
            self._early.append((matches, passage))
            if len(self._early) in _REVIEWS:
                self._review()
        return True

    def _review(self) -> None:
        """Slopes that were taken at a poor estimate seem to tell more than they do, so take them again."""
        errors = self.estimator.errors
        self.estimator.reset()
        for matches, passage in self._early:
            self.estimator.accept(self._solve(matches, passage, errors))
