"""An extended Kalman filter over a robot's pose and point landmarks, seen by range and bearing.

The standard filter is section 7.2 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot
Navigation" (2013). The invariant one is that of Barrau and Bonnabel, "An EKF-SLAM algorithm with
consistency properties" (2015), held here in ordinary coordinates. It then predicts as the standard filter
does, and differs only in that a correction carries the covariance along with the estimate.

The state is x, y and heading, four systematic errors of the odometry (see `motion.calibrate`), then x and y
of each landmark. A landmark's place in that order is its slot.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from clew.actors.estimation.slam.motion import Move, calibrate
from clew.schemas.arrays import Floats

Slots = NDArray[np.int64]

ORIGIN = Move()

_CALIBRATION = slice(3, 7)
_MAP = 7  # the first row of the landmarks
_SPARE = 16  # rows kept free, so that not every new landmark copies the matrix
_NEAREST = 1e-9  # metres; a landmark under the robot has no bearing


class Comparison(NamedTuple):
    """Sightings against the map. Rows alternate between range and bearing."""

    innovation: Floats
    covariance: Floats
    """Of the innovation: S, with the sensor's noise."""
    cross: Floats
    """Between the expected sightings and the state: H P."""

    def select(self, wanted: NDArray[np.bool_]) -> "Comparison":
        rows = np.flatnonzero(wanted.repeat(2))
        return Comparison(self.innovation[rows], self.covariance[np.ix_(rows, rows)], self.cross[rows])


class LandmarkEkf:
    """A correction is quadratic in the number of landmarks.

    A prediction takes constant time, or linear time if the odometry's calibration is in doubt.
    """

    def __init__(self, invariant: bool = True, start: Move = ORIGIN, calibration_sigma: float = 0.0) -> None:
        self.invariant = invariant
        self.pose = start
        self.count = 0
        self._calibrates = calibration_sigma > 0
        # Both are padded with zeros. Their pose is that of the last `_catch_up`.
        self._state = np.zeros(_MAP)
        self._covariance = np.zeros((_MAP, _MAP))
        self._covariance[_CALIBRATION, _CALIBRATION] = calibration_sigma**2 * np.eye(4)

    @property
    def positions(self) -> Floats:
        return self._state[_MAP : self._size].reshape(-1, 2).copy()

    @property
    def position_covariances(self) -> Floats:
        return diagonal_blocks(self._covariance[_MAP : self._size, _MAP : self._size])

    @property
    def calibration(self) -> Floats:
        return self._state[_CALIBRATION].copy()

    @property
    def covariance(self) -> Floats:
        self._catch_up()
        return self._covariance[: self._size, : self._size].copy()

    def predict(self, move: Move) -> None:
        if not self._calibrates:
            self.pose = self.pose.then(move)
            return
        move, jacobian = calibrate(move, self._state[_CALIBRATION], self.pose.heading)
        self.pose = self.pose.then(move)
        self._catch_up()
        self._covariance[:3] += jacobian @ self._covariance[_CALIBRATION]
        self._covariance[:, :3] += self._covariance[:, _CALIBRATION] @ jacobian.T
        self._read_pose()

    def expect(self) -> tuple[Floats, Floats]:
        """Each landmark's range and bearing, and their covariance without the sensor's noise."""
        self._catch_up()
        expected, jacobians = observe(self._state[:3], self.positions)
        rows = np.empty((self.count, 5), np.int64)
        rows[:, :3] = 0, 1, 2
        rows[:, 3:] = np.arange(_MAP, self._size).reshape(-1, 2)
        joint = self._covariance[rows[:, :, None], rows[:, None, :]]
        return expected, jacobians @ joint @ jacobians.transpose(0, 2, 1)

    def compare(self, slots: Slots, sightings: Floats, noise: Floats) -> Comparison:
        """`sightings` are rows of range and bearing, and `noise` has a matrix of 2 × 2 for each."""
        self._catch_up()
        count = len(slots)
        columns = 2 * slots[:, None] + (_MAP, _MAP + 1)
        expected, jacobians = observe(self._state[:3], self._state[columns])
        by_pose, by_landmark = jacobians[:, :, :3].reshape(-1, 3), jacobians[:, :, 3:]

        def times_jacobian(matrix: Floats) -> Floats:
            product: Floats = by_pose @ matrix[:3] + (by_landmark @ matrix[columns]).reshape(2 * count, -1)
            return product

        cross = times_jacobian(self._covariance)
        covariance = times_jacobian(cross.T)
        add_to_diagonal_blocks(covariance, noise)
        return Comparison(difference(sightings, expected).ravel(), covariance, cross)

    def correct(self, comparison: Comparison) -> Floats | None:
        """Apply the latest comparison as one batch, and return the inverse of its covariance.

        If rounding has left that without one, nothing changes and the answer is None.
        """
        root, failed = lapack.dpotrf(comparison.covariance, lower=True)
        if failed:
            return None
        whiten: Floats = lapack.dtrtri(root, lower=True)[0]
        # The covariance loses leftᵀ right. The last two rows of each are for the invariant filter.
        left = np.zeros((len(whiten) + 2, len(self._state)))
        gain = np.matmul(whiten, comparison.cross, out=left[:-2])
        change = (whiten @ comparison.innovation) @ gain
        right = left
        if self.invariant:
            swing = self._bend(change)
            with_heading = self._covariance[2] - gain[:, 2] @ gain
            with_heading += with_heading[2] / 2 * swing
            right = left.copy()
            left[-2], right[-2] = swing, -with_heading
            left[-1], right[-1] = with_heading, -swing
        # In place: the transpose is the column-major matrix that BLAS wants.
        blas.dgemm(-1.0, left.T, right.T, 1.0, self._covariance.T, trans_b=True, overwrite_c=True)
        self._state += change
        self._read_pose()
        return whiten.T @ whiten

    def add(self, sightings: Floats, noise: Floats) -> None:
        """New landmarks, which take the next slots."""
        self._catch_up()
        old, new = self._size, self._size + 2 * len(sightings)
        if new > len(self._state):
            state, covariance = np.zeros(new + _SPARE), np.zeros((new + _SPARE, new + _SPARE))
            state[:old], covariance[:old, :old] = self._state[:old], self._covariance[:old, :old]
            self._state, self._covariance = state, covariance
        positions, jacobians = locate(self._state[:3], sightings)
        by_pose, by_sighting = jacobians[:, :, :3].reshape(-1, 3), jacobians[:, :, 3:]
        cross = by_pose @ self._covariance[:3, :old]
        own = cross[:, :3] @ by_pose.T
        add_to_diagonal_blocks(own, by_sighting @ noise @ by_sighting.transpose(0, 2, 1))
        self._state[old:new] = positions.ravel()
        self._covariance[old:new, :old], self._covariance[:old, old:new] = cross, cross.T
        self._covariance[old:new, old:new] = own
        self.count += len(sightings)

    def delete(self, slots: Slots) -> None:
        """Later landmarks move up to fill the slots."""
        kept = np.delete(np.arange(self._size), (2 * slots[:, None] + (_MAP, _MAP + 1)).ravel())
        self._state, self._covariance = self._state[kept], self._covariance[np.ix_(kept, kept)]
        self.count = (len(kept) - _MAP) // 2

    @property
    def _size(self) -> int:
        return _MAP + 2 * self.count

    def _read_pose(self) -> None:
        (xx, xy, xh), (_, yy, yh), (_, _, hh) = self._covariance[:3, :3].tolist()
        x, y, heading = self._state[:3].tolist()
        self.pose = Move(x, y, heading, xx, xy, xh, yy, yh, hh)

    def _catch_up(self) -> None:
        """Bring in all predictions since the last time. Their Jacobians multiply to that of one move."""
        pose, covariance = self.pose, self._covariance
        covariance[0] -= (pose.y - self._state[1]) * covariance[2]
        covariance[1] += (pose.x - self._state[0]) * covariance[2]
        covariance[3:, :2] = covariance[:2, 3:].T
        covariance[:3, :3].flat[:] = pose.covariance
        self._state[:3] = pose[:3]

    def _bend(self, change: Floats) -> Floats:
        """Bend each point's change into an arc, as the group's exponential does.

        Returns how much further each point now swings for an error in the heading.
        """
        half = float(change[2]) / 2
        shrink = math.sin(half) / half if half else 1.0
        swing = np.zeros_like(change)
        for part in slice(0, 2), slice(_MAP, self._size):
            points = change[part].view(np.complex128)
            points *= complex(shrink * math.cos(half), shrink * math.sin(half))
            swing[part] = (points * 1j).view(np.float64)
        return swing


def observe(pose: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """Rows of range and bearing, and each one's Jacobian of 2 × 5: by the pose, then by the position."""
    offsets = positions - pose[:2]
    sightings, jacobians = np.empty_like(offsets), np.zeros((len(offsets), 2, 5))
    sightings[:, 0] = np.hypot(offsets[:, 0], offsets[:, 1])
    sightings[:, 1] = np.arctan2(offsets[:, 1], offsets[:, 0]) - pose[2]
    ranges = np.maximum(sightings[:, :1], _NEAREST)
    jacobians[:, 0, 3:] = directions = offsets / ranges
    jacobians[:, 1, 3:] = directions[:, ::-1] / ranges
    jacobians[:, 1, 3] *= -1
    jacobians[:, :, :2] = -jacobians[:, :, 3:]
    jacobians[:, 1, 2] = -1
    return sightings, jacobians


def locate(pose: Floats, sightings: Floats) -> tuple[Floats, Floats]:
    """Rows of x and y, and each one's Jacobian of 2 × 5: by the pose, then by range and bearing."""
    ranges, angles = sightings[:, :1], sightings[:, 1] + pose[2]
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    jacobians = np.zeros((len(sightings), 2, 5))
    jacobians[:, 0, 0] = jacobians[:, 1, 1] = 1
    jacobians[:, :, 2] = jacobians[:, :, 4] = ranges * directions[:, ::-1] * (-1, 1)
    jacobians[:, :, 3] = directions
    return pose[:2] + ranges * directions, jacobians


def difference(sightings: Floats, expected: Floats) -> Floats:
    """With the bearing the short way round."""
    gap = sightings - expected
    gap[..., 1] = (gap[..., 1] + math.pi) % math.tau - math.pi
    return gap


def diagonal_blocks(matrix: Floats) -> Floats:
    count = len(matrix) // 2
    return np.array(np.einsum("iaib->iab", matrix.reshape(count, 2, count, 2)))


def add_to_diagonal_blocks(matrix: Floats, blocks: Floats) -> None:
    count = len(blocks)
    np.einsum("iaib->iab", matrix.reshape(count, 2, count, 2))[...] += blocks
