"""Learns a camera from markers that stand still while the wheels move the robot. It needs no map of them.

Over a short stretch, every view of one marker must give the same place. A turn sweeps markers across the
picture, which shows the roll, the lens and the delay; driving towards them shows the pitch and the yaw.
The camera's height does not show.
"""

import math
from collections import deque

import numpy as np

from clew.actors.calibration.online.camera_errors import COUNT, DELAY, FOCAL, corrected
from clew.actors.calibration.online.camera_estimator import CameraEstimator, Equations
from clew.actors.vision.markers import locate, range_shares
from clew.schemas import Robot, WheelCounts
from clew.schemas.arrays import Floats
from clew.schemas.markers import Markers

_WHEEL_SIGMA = 0.04  # the share by which the diameter and the track may be wrong
# Distant markers show the yaw slowly, and little hangs on it.
_ENOUGH = math.radians(0.75), math.radians(0.5), math.inf, math.inf, 0.03, 0.04, 0.015
_APART = 0.05, math.radians(6)  # metres or radians between the views that are kept
_VIEWS, _LEAST_VIEWS = 9, 3
_LONGEST = 6.0  # seconds of one stretch
_DIRECTION_SIGMA = math.radians(0.12)
_ROCKING, _JITTER = math.radians(0.25), 0.008  # of each picture's pitch and stamp
_SLIP, _DRIFT = 0.005, 0.012  # metres in a metre, and radians in a metre or a radian
_NUDGE = 1e-4
_ROUNDS = 2
_GATE, _AGREEING = 150.0, 0.7
_FORGOTTEN = 0.01  # with each stretch


class MarkerModel:
    """The estimator's extra errors are the wheels': of distance, of veer in a metre, and of turning."""

    def __init__(self, robot: Robot) -> None:
        wheels = _WHEEL_SIGMA, _WHEEL_SIGMA / 2 / robot.wheels.track, _WHEEL_SIGMA
        self.estimator, self._wheels = (
            CameraEstimator(robot.camera, enough=_ENOUGH, extra=wheels),
            robot.wheels,
        )
        self._first: WheelCounts | None = None
        self._travel: deque[tuple[float, float, float]] = deque()  # stamps, with distance and turn so far
        self._views: list[tuple[float, Markers]] = []
        self._viewed_from = math.inf, math.inf

    def add_counts(self, stamp: float, counts: WheelCounts) -> None:
        self._first = self._first or counts
        if not self._travel or stamp > self._travel[-1][0]:
            self._travel.append((stamp, *self._wheels.travel(self._first, counts)))
        while self._travel[0][0] < stamp - 2 * _LONGEST:
            self._travel.popleft()

    def add_markers(self, stamp: float, markers: Markers) -> bool:
        """Whether something was learned."""
        if not self._travel:
            return False
        has_learned = False
        if len(self._views) >= _VIEWS or (self._views and stamp > self._views[0][0] + _LONGEST):
            has_learned = self._views[0][0] >= self._travel[0][0] and self._learn()
            self._views = self._views[1:][-1:]
        here = self._travel[-1][1:]
        moves = (
            abs(now - then) / step for now, then, step in zip(here, self._viewed_from, _APART, strict=True)
        )
        if len(markers.ids) and max(moves) > 1:
            self._views.append((stamp, markers))
            self._viewed_from = here
        return has_learned

    def _learn(self) -> bool:
        if len(self._views) < _LEAST_VIEWS:
            return False
        estimator, travel = self.estimator, np.array(self._travel)
        stretch = _Stretch(self._views, travel[travel[:, 0] > self._views[0][0] - 1], estimator)
        errors = estimator.errors
        for _ in range(_ROUNDS):
            solution = estimator.solve(stretch.equations(errors), at=errors)
            errors = solution.errors
        if not (solution.surprise < _GATE and solution.agreeing > _AGREEING):  # as when the wheels spin
            return False
        estimator.accept(solution)
        estimator.forget(_FORGOTTEN)
        return True


class _Stretch:
    """Some views, and the wheels' `travel` meanwhile. Each marker in each view gives three rows."""

    def __init__(
        self, views: list[tuple[float, Markers]], travel: Floats, estimator: CameraEstimator
    ) -> None:
        self._told, self._travel, self._size = estimator.told, travel, views[0][1].size
        self._stamps = np.array([stamp for stamp, _ in views])
        corners = np.concatenate([markers.corners for _, markers in views])
        usable = np.isfinite(locate(estimator.camera, corners, self._size)).all(axis=1)
        self._corners = corners[usable]
        self._view = np.repeat(range(len(views)), [len(markers.ids) for _, markers in views])[usable]
        ids = np.concatenate([markers.ids for _, markers in views])[usable]
        self._same = (ids[:, None] == np.unique(ids)).astype(float)

    def equations(self, errors: Floats) -> Equations:
        """The nuisances are each marker's place, then each view's x, y, heading, pitch and stamp."""
        points, poses = self._points(errors), self._poses(errors)
        misses = self._misses(points, poses, errors)
        slopes = np.empty((misses.size, len(errors)))
        for index, nudged in enumerate(errors + _NUDGE * np.eye(len(errors))):
            moved = (self._points(nudged), poses) if index < DELAY else (points, self._poses(nudged))
            slopes[:, index] = (self._misses(*moved, nudged) - misses).ravel() / _NUDGE

        count, axes = len(poses), _axes(points, poses[self._view, 2])
        of_view = self._view[:, None] == np.arange(count)
        by_view = [axes[..., 0], axes[..., 1], np.array([0.0, 1.0, 0.0]), np.zeros_like(misses)]
        by_view[3][:, 2] = points[:, 0] / np.linalg.norm(points, axis=1)
        by_view.append(slopes[:, DELAY].reshape(-1, 3))
        nuisances = [(axes[..., None] * self._same[:, None, None]).reshape(misses.size, -1)]
        nuisances += [(slope[..., None] * of_view[:, None]).reshape(misses.size, -1) for slope in by_view]

        steps = np.diff(poses, axis=0, prepend=poses[:1])
        driven, turned = np.cumsum(np.hypot(*steps.T[:2])) + 0.01, np.cumsum(abs(steps[:, 2]))
        walks = _SLIP**2 * (driven + 0.1 * turned), _DRIFT**2 * (driven + turned)
        slip, drift = (np.minimum.outer(walk, walk) + 1e-8 * np.eye(count) for walk in walks)
        covariance = np.eye(3 * self._same.shape[1] + 5 * count)
        for place, block in enumerate(
            (slip, slip, drift, _ROCKING**2 * np.eye(count), _JITTER**2 * np.eye(count))
        ):
            start = len(covariance) - (5 - place) * count
            covariance[start : start + count, start : start + count] = block

        sigmas = np.full(misses.shape, _DIRECTION_SIGMA)
        sigmas[:, 0] = range_shares(self._told, np.linalg.norm(points, axis=1), self._size)
        return Equations(-misses.ravel(), slopes, sigmas.ravel(), np.hstack(nuisances), covariance)

    def _points(self, errors: Floats) -> Floats:
        return locate(corrected(self._told, errors), self._corners, self._size)

    def _poses(self, errors: Floats) -> Floats:
        """Of each view, by the wheels."""
        (stretch, veer, overturn), (stamps, distance, turn) = errors[COUNT:], self._travel.T
        distance, turn = distance - distance[0], turn - turn[0]
        heading = turn * (1 + overturn) + distance * veer
        steps = np.diff(distance) * (1 + stretch) * np.exp(0.5j * (heading[1:] + heading[:-1]))
        places, taken = np.append(0, np.cumsum(steps)), self._stamps - errors[DELAY]
        return np.column_stack(
            [np.interp(taken, stamps, axis) for axis in (places.real, places.imag, heading)]
        )

    def _misses(self, points: Floats, poses: Floats, errors: Floats) -> Floats:
        """How far each view puts its marker from the mean of all, as `_axes` measure it."""
        x, y, heading = poses[self._view].T
        ahead, left, up = (points + self._told.position()).T
        places = x + 1j * y + (ahead + 1j * left) * np.exp(1j * heading)
        world = np.nan_to_num(np.column_stack([places.real, places.imag, up]))
        means = self._same @ (self._same.T @ world / self._same.sum(axis=0)[:, None])
        # In the told camera's pixels. As angles, they would shrink with a longer lens, and so favour one.
        zoom = math.exp(errors[FOCAL])
        return np.asarray(np.einsum("nij,nj->ni", _axes(points, heading), world - means) * (1, zoom, zoom))


def _axes(points: Floats, headings: Floats) -> Floats:
    """For each point, the world's directions away, to the left and up, as shares of its distance."""
    distances = np.linalg.norm(points, axis=1)
    bearings = headings + np.arctan2(points[:, 1], points[:, 0])
    cos, sin, rise = np.cos(bearings), np.sin(bearings), points[:, 2] / distances
    level = np.sqrt(1 - rise**2)
    axes = np.array(
        [[cos * level, sin * level, rise], [-sin, cos, 0 * cos], [-cos * rise, -sin * rise, level]]
    )
    return np.asarray((axes / distances).transpose(2, 0, 1))
