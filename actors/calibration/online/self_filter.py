"""A pose filter that also holds the camera's errors, and goes on from what a learner has found of them.

A learner's estimate holds all its earlier ones, so it cannot be taken as a new measurement each time. Its
information replaces that of the one before, as in the channel filter of Grime and Durrant-Whyte (1994).
"""

import math
from collections.abc import Sequence

import numpy as np

from clew.actors.calibration.online.camera_errors import COUNT, corrected
from clew.actors.calibration.online.camera_estimator import CameraEstimator
from clew.actors.estimation.wheel_filter import OVERTURN, STRETCH, VEER, WheelFilter, WheelNoise
from clew.schemas import Camera, Pose, Robot
from clew.schemas.calibration import Learned

CAMERA = slice(OVERTURN + 1, OVERTURN + 1 + COUNT)
"""Where the states of `camera_errors` are."""

_SHARED = np.array([*range(CAMERA.start, CAMERA.stop), STRETCH, VEER, OVERTURN])
_CALIBRATED = (*[math.radians(0.2)] * 3, 0.002, 0.003, 0.005, 0.02)  # unless a learner says otherwise


class SelfFilter(WheelFilter):
    """`extra` gives the deviations of a measurement model's own states, which come last."""

    def __init__(
        self,
        start: Pose,
        sigmas: tuple[float, float],
        robot: Robot,
        noise: WheelNoise,
        extra: Sequence[float],
    ) -> None:
        super().__init__(start, sigmas, robot.wheels.track, noise)
        self.augment([*_CALIBRATED, *extra])
        self._told, self._learned = robot.camera, Learned()
        self._information = np.linalg.inv(self.covariance[np.ix_(_SHARED, _SHARED)])
        self._weighted = np.zeros(len(_SHARED))

    def hear(self, learned: Learned) -> None:
        if not (learned.errors and learned.camera) or learned.covariance == self._learned.covariance:
            self._learned = learned
            return
        self._learned, errors, state = learned, np.array(learned.errors), np.array(self.state)
        self._told = corrected(learned.camera, -errors)  # it may have learned more of the lens than these
        information = np.linalg.inv(np.reshape(learned.covariance, (len(errors), -1)))
        gained, weighted = information - self._information, information @ errors
        total = np.linalg.inv(self.covariance)
        total[np.ix_(_SHARED, _SHARED)] += gained
        covariance = np.linalg.inv(total)
        self.covariance = (covariance + covariance.T) / 2
        pull = weighted - self._weighted - gained @ state[_SHARED]
        self.state = (state + self.covariance[:, _SHARED] @ pull).tolist()
        self._information, self._weighted = information, weighted

    def fade(self, sigmas: Sequence[float], kept: float) -> None:
        """The extra states wander, with these deviations, and keep this share of their values."""
        shares = np.ones(len(self.state))
        shares[CAMERA.stop :] = kept
        self.state = (shares * self.state).tolist()
        self.covariance = self.covariance * np.outer(shares, shares)
        self.covariance[CAMERA.stop :, CAMERA.stop :] += (1 - kept**2) * np.diag(np.square(sigmas))

    def camera(self, state: Sequence[float] | None = None) -> Camera:
        return corrected(self._told, np.array((self.state if state is None else state)[CAMERA]))

    def learned(self) -> Learned:
        estimator = CameraEstimator(self._told)
        estimator.errors, estimator.covariance = np.array(self.state[CAMERA]), self.covariance[CAMERA, CAMERA]
        estimator.camera = self.camera()
        hindrance = None if estimator.settled else self._learned.hindrance
        return estimator.learned().model_copy(update={"hindrance": hindrance})

    def sigma(self, error: int) -> float:
        """The standard deviation of one of the camera's errors."""
        return math.sqrt(self.variance(CAMERA.start + error))
