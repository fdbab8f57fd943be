"""Odometry and triangulated poses, fused by a particle filter: Karlsson et al. 2014, section 5.2.5.

Each particle also guesses at the errors of the wheels, and at how far the camera looks askew and how late its
pictures are, so the filter learns them. A sharp fix is applied in steps that each keep half of the particles
alive, and particles that are resampled spread out again by the shrunk kernel of Liu and West (2001). Without
both, 500 would soon be copies of one.
"""

import math

import numpy as np

from clew.actors.estimation.wheel_filter import HEADING, OVERTURN, STRETCH, VEER, WheelNoise, X, Y
from clew.schemas import Pose, PoseEstimate, wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.odometry import Odometry

_KERNEL = 0.5  # the share of the cloud's deviation that is drawn afresh in resampling
_MOST_STEPS = 20
ASKEW, DELAY = 6, 7
_HEAD_SIGMAS = math.radians(2.5), 0.08


class ParticleFilter:
    """`states` has a column for each particle. Its rows are a `WheelFilter`'s, then `ASKEW` and `DELAY`.

    A fix that comes with the `panning` speed of its sweep is turned by those two. Any other is not.
    """

    def __init__(self, count: int, track: float, noise: WheelNoise, rng: np.random.Generator) -> None:
        self.states = np.zeros((8, count))
        self.noise = noise
        self._track, self._rng = track, rng

    def scatter(self, pose: Pose, covariance: Floats, panning: float | None = None) -> None:
        """Forget all, and begin again about this pose."""
        wheels = self.noise.calibration * np.array([1, 1 / self._track, 1])
        self.states[:3] = np.array([[pose.x], [pose.y], [pose.heading]]) + self._draw(covariance)
        sigmas = np.array([*wheels, *_HEAD_SIGMAS])[:, None]
        self.states[3:] = sigmas * self._rng.standard_normal(self.states[3:].shape)
        self.states[HEADING] -= self.twists(panning)

    def twists(self, panning: float | None) -> Floats:
        """How much further left each particle takes the camera to look than a sweep says."""
        return np.zeros(1) if panning is None else self.states[ASKEW] - panning * self.states[DELAY]

    def move(self, step: Odometry) -> None:
        states, noise = self.states, self.noise
        distance, swing = math.hypot(step.forward, step.left), abs(step.turn)
        east, north, drift = self._rng.standard_normal(states[:3].shape)
        drift *= math.sqrt(noise.drift**2 * distance + noise.turn**2 * swing)
        excess = step.turn * states[OVERTURN] + step.forward * states[VEER] + drift
        travel = complex(step.forward, step.left) * (1 + states[STRETCH])
        travel *= np.exp(1j * (states[HEADING] + excess / 2))
        slip = noise.distance * math.sqrt(distance + swing * self._track / 2)
        states[X] += travel.real + slip * east
        states[Y] += travel.imag + slip * north
        states[HEADING] += step.turn + excess

    def estimate(self) -> PoseEstimate:
        x, y, heading = self.states[:3].mean(axis=1).tolist()
        covariance = _covariance(self.states[:3]).ravel().tolist()
        return PoseEstimate(x=x, y=y, heading=wrap_angle(heading), covariance=covariance)

    def surprise(self, pose: Pose, covariance: Floats, panning: float | None = None) -> float:
        """The squared Mahalanobis distance of a fix from the cloud."""
        misses = self._misses(pose, panning)
        miss = misses.mean(axis=1)
        return float(miss @ np.linalg.solve(covariance + _covariance(misses), miss))

    def correct(self, pose: Pose, covariance: Floats, panning: float | None = None) -> None:
        information, to_apply, count = np.linalg.inv(covariance), 1.0, self.states.shape[1]
        for _ in range(_MOST_STEPS):
            misses = self._misses(pose, panning)
            costs, share = (misses * (information @ misses)).sum(axis=0) / 2, to_apply
            while True:
                weights = np.exp(share * (costs.min() - costs))
                weights /= weights.sum()
                if weights @ weights <= 2 / count:
                    break
                share /= 2
            self._resample(weights)
            if not (to_apply := to_apply - share):
                return

    def _misses(self, pose: Pose, panning: float | None) -> Floats:
        misses: Floats = self.states[:3] - np.array([[pose.x], [pose.y], [pose.heading]])
        misses[HEADING] += self.twists(panning)
        misses[HEADING] -= math.tau * round(float(misses[HEADING].mean()) / math.tau)
        return misses

    def _resample(self, weights: Floats) -> None:
        count = len(weights)
        pointers = (np.arange(count) + self._rng.random()) / count
        chosen = self.states[:, np.searchsorted(np.cumsum(weights)[:-1], pointers)]
        mean = chosen.mean(axis=1, keepdims=True)
        kept = math.sqrt(1 - _KERNEL**2) * (chosen - mean)
        self.states = mean + kept + _KERNEL * self._draw(_covariance(chosen))

    def _draw(self, covariance: Floats) -> Floats:
        variances, axes = np.linalg.eigh(covariance)
        normals = self._rng.standard_normal((len(covariance), self.states.shape[1]))
        return np.asarray((axes * np.sqrt(variances.clip(min=0))) @ normals)


def _covariance(states: Floats) -> Floats:
    centred = states - states.mean(axis=1, keepdims=True)
    return np.asarray(centred @ centred.T / states.shape[1])
