"""How far a path and a map are from the truth."""

import math
from array import array
from typing import NamedTuple, Self

import numpy as np

from clew.schemas import Pose
from clew.schemas.arrays import Floats
from clew.schemas.beliefs import Landmarks


class Track:
    """Rows of numbers that begin with a stamp."""

    def __init__(self, width: int) -> None:
        self._width, self._numbers = width, array("d")

    def add(self, *row: float) -> None:
        self._numbers.extend(row)

    def rows(self) -> Floats:
        """In stamp order. Of rows that share a stamp, the last."""
        newest_first = np.array(self._numbers).reshape(-1, self._width)[::-1]
        return newest_first[np.unique(newest_first[:, 0], return_index=True)[1]]


class Paths(NamedTuple):
    """Estimated poses, their covariances, and the true poses at the same moments."""

    estimated: Floats
    covariances: Floats
    true: Floats

    @classmethod
    def pair(cls, estimates: Floats, truth: Floats) -> Self | None:
        """From rows of stamp, x, y and heading; an estimate's go on with its covariance."""
        if not len(truth):
            return None
        estimates = estimates[(estimates[:, 0] >= truth[0, 0]) & (estimates[:, 0] <= truth[-1, 0])]
        columns = truth[:, 1], truth[:, 2], np.unwrap(truth[:, 3])
        true = np.column_stack([np.interp(estimates[:, 0], truth[:, 0], column) for column in columns])
        return cls(estimates[:, 1:4], estimates[:, 4:].reshape(-1, 3, 3), true) if len(true) else None

    def rmse(self) -> float | None:
        return rmse(self.estimated[:, :2], self.true[:, :2])

    def alignment(self) -> Pose:
        return rigid_fit(self.estimated[:, :2], self.true[:, :2])

    def aligned_rmse(self) -> float | None:
        return rmse(self.alignment().to_world(self.estimated[:, :2]), self.true[:, :2])

    def nees(self) -> float | None:
        """The mean squared error in variances, for one degree of freedom: 1 for an honest filter."""
        errors = self.estimated - self.true
        errors[:, 2] = (errors[:, 2] + math.pi) % math.tau - math.pi
        # The first steps leave some direction with no doubt at all.
        variances = self.covariances.diagonal(axis1=1, axis2=2).prod(axis=1)
        sound = np.linalg.det(self.covariances) > 1e-9 * variances
        weighed = np.linalg.solve(self.covariances[sound], errors[sound, :, None])[:, :, 0]
        return float(np.mean(errors[sound] * weighed)) if sound.any() else None


def rmse(points: Floats, true: Floats) -> float | None:
    return math.sqrt(np.sum((points - true) ** 2) / len(points)) if len(points) else None


def rigid_fit(points: Floats, targets: Floats) -> Pose:
    """The pose whose `to_world` brings the points nearest to their targets."""
    sources, goals = points @ (1, 1j), targets @ (1, 1j)
    angle = float(np.angle(np.vdot(sources - sources.mean(), goals - goals.mean())))
    shift = goals.mean() - np.exp(1j * angle) * sources.mean()
    return Pose(x=shift.real, y=shift.imag, heading=angle)


def pair_by_id(mapped: Landmarks, true: Landmarks) -> tuple[Floats, Floats]:
    if mapped.ids is None or true.ids is None:
        return np.empty((0, 2)), np.empty((0, 2))
    _, ours, theirs = np.intersect1d(mapped.ids, true.ids, return_indices=True)
    return mapped.positions[ours], true.positions[theirs]


def nearest(points: Floats, candidates: Floats) -> Floats:
    return candidates[[np.argmin(np.sum((candidates - point) ** 2, axis=1)) for point in points]]
