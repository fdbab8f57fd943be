"""Corrects a pose, and the camera with it, by the feet of a wall that may stand at a bound of the room."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.actors.calibration.online.camera_errors import DELAY, FOCAL, K1, PITCH, ROLL, on_floor
from clew.actors.calibration.online.self_filter import CAMERA, SelfFilter
from clew.actors.estimation.wheel_filter import HEADING
from clew.schemas import Camera, Pose
from clew.schemas.arrays import Floats
from clew.schemas.subgoal import FloorScan

EDGE_SIGMAS = math.radians(0.2), math.radians(0.12)
"""Of how high and how aslant the foot of a wall seems to be, which are the filter's last two states."""

_FARTHEST = 9.0  # camera heights; a tenth of a degree then moves a foot by a seventh of one

# Deviations of what all points of one picture share: the camera's pitch, its roll, and where an edge seems.
_SHARED_SIGMAS = np.radians([0.3, 0.15, 0.1])
_LENS_SIGMAS = 0.02, 0.05  # of the focal length and k1, so that the bend of a foot teaches little
_JITTER = 0.005  # seconds, of a picture's stamp
_SIGHT_SIGMA, _LEAST_SIGMA = math.radians(0.1), 0.002  # of each point
_ALIKE = 20  # neighbouring points, which err together and so count as one
_LEAST_POINTS, _LEAST_LENGTH = 15, 0.4
_BREAK = 8  # bearings
_NEAR = 4.0  # deviations from the bound, within which a foot may be the wall's
_CLEAR = 2.5  # and beyond which a line of feet that gave no fix is another wall
_GATE, _MISFIT = 18.0, 2.0  # in variances: of a correction, and of the mean foot after it
_SURE = 0.03  # metres; if the wall's place is known less well, no floor may be seen beyond it
_BEYOND, _STRAYS = 0.12, 6  # metres, and bearings
_MISTAKE = 0.6  # metres; what stands farther beyond a wall is seen through a door
_ROUNDS, _LINEAR = 4, math.radians(0.4)


class _Feet(NamedTuple):
    """In the world. The last axis of `slopes` is the filter's states, then the picture's own errors."""

    places: Floats
    slopes: Floats
    outwards: Floats
    """How each place moves for a radian of error in its line of sight."""


class WallSighting:
    """One scan, taken by `camera` from a robot at this speed and turn rate."""

    def __init__(
        self, known: SelfFilter, scan: FloorScan, camera: Camera, velocity: tuple[float, float]
    ) -> None:
        self._known, self._velocity = known, velocity
        is_seen, is_foot = scan.far > scan.near, scan.blocked & (scan.far < _FARTHEST * scan.eye[2])
        self._bearings, self._blocked = np.flatnonzero(is_seen), is_foot[is_seen]
        self._shady = np.zeros_like(self._blocked) if scan.shady is None else scan.shady[is_seen]
        self._pixels = camera.project(np.pad(scan.points(scan.far)[is_seen], ((0, 0), (0, 1))))
        self._size, lateness = len(known.state), math.hypot(known.sigma(DELAY), _JITTER)
        own = *_SHARED_SIGMAS, lateness, *_LENS_SIGMAS
        self._state = np.pad(known.state, (0, len(own)))
        self._covariance = np.diag(np.pad(own, (self._size, 0)) ** 2)
        self._covariance[: self._size, : self._size] = known.covariance
        self._feet = self._feet_at(self._state)

    def fix(self, side: int, bound: float) -> bool:
        """Correct the filter by the west, south, east or north wall, if that is in the picture."""
        axis, feet = side % 2, self._feet
        misses, slopes, sigmas = _against(feet, axis, bound)
        spreads = self._spreads(slopes, sigmas)
        if (chosen := self._wall_among(abs(misses) < _NEAR * spreads, axis, misses, sigmas)) is None:
            return False

        information, state = np.linalg.inv(self._covariance), self._state
        for _ in range(_ROUNDS):
            weighted = slopes[chosen].T / (_ALIKE * sigmas[chosen] ** 2)
            narrowed = np.linalg.inv(information + weighted @ slopes[chosen])
            step = narrowed @ weighted @ (misses + slopes @ (state - self._state))[chosen]
            change, state = self._state + step - state, self._state + step
            if not (np.isfinite(step).all() and step @ information @ step < 4 * _GATE):
                return False
            feet = self._feet_at(state)
            misses, slopes, sigmas = _against(feet, axis, bound)
            if max(abs(change[HEADING]), abs(change[CAMERA.start + PITCH])) < _LINEAR:
                break
        if not (step @ information @ step < _GATE and np.mean((misses / sigmas)[chosen] ** 2) < _MISFIT):
            return False
        is_beyond = (misses if side < 2 else -misses) > _BEYOND + 5 * sigmas
        if np.median(spreads[chosen]) > _SURE and is_beyond.sum() > _STRAYS:  # it is the side of a box
            return False
        self._state, self._covariance, self._feet = state, (narrowed + narrowed.T) / 2, feet
        self._known.state = state[: self._size].tolist()
        self._known.covariance = self._covariance[: self._size, : self._size].copy()
        return True

    def contradict(self, side: int, bound: float) -> None:
        """If a wall stands beyond where this one was found, that was something else: doubt the position."""
        axis = side % 2
        misses, slopes, sigmas = _against(self._feet, axis, bound)
        beyond = misses if side < 2 else -misses
        is_beyond = (beyond > _CLEAR * self._spreads(slopes, sigmas)) & (beyond < _MISTAKE)
        if (chosen := self._wall_among(is_beyond, axis, misses, sigmas)) is not None:
            error = float(np.median(beyond[chosen]))
            self._known.doubt(axis, error)
            self._covariance[axis, axis] += error**2

    def _spreads(self, slopes: Floats, sigmas: Floats) -> Floats:
        return np.asarray(np.sqrt(((slopes @ self._covariance) * slopes).sum(axis=1) + sigmas**2))

    def _wall_among(
        self, is_candidate: NDArray[np.bool_], axis: int, misses: Floats, sigmas: Floats
    ) -> NDArray[np.intp] | None:
        near, along = np.flatnonzero(self._blocked & is_candidate), self._feet.places[:, 1 - axis]
        if len(near) < _LEAST_POINTS:
            return None
        chosen = near[_in_line(along[near], misses[near], sigmas[near])]
        # Feet of several things may happen to line up, but only a wall is unbroken.
        breaks = np.flatnonzero(np.diff(self._bearings[chosen]) > _BREAK) + 1
        chosen = max(np.split(chosen, breaks), key=len)
        if len(chosen) < _LEAST_POINTS or np.ptp(along[chosen]) < _LEAST_LENGTH:
            return None
        return None if self._shady[chosen].mean() > 0.5 else chosen  # a wall's shadow is as straight as it

    def _feet_at(self, state: Floats) -> _Feet:
        camera, own = self._known.camera(state.tolist()), CAMERA.stop
        points, by_camera = on_floor(camera, self._pixels)
        away = points - camera.position()[:2]
        ranges = np.hypot(*away.T)[:, None]
        outwards = away / ranges * (ranges**2 / camera.height + camera.height)
        by_heading = points[:, ::-1] * (-1, 1)
        by_time = by_heading * self._velocity[1] + np.array([self._velocity[0], 0])
        slopes = np.zeros((len(points), 2, len(state)))
        slopes[..., HEADING], slopes[..., CAMERA] = by_heading, by_camera
        by_roll = by_camera[..., ROLL]
        slopes[..., own:] = np.dstack(
            [
                outwards,
                by_roll,
                by_camera[..., PITCH],
                by_roll,
                outwards,
                by_time,
                by_camera[..., [FOCAL, K1]],
            ]
        )
        points = points + slopes[..., own:] @ state[own:]
        rotation = Pose(x=0, y=0, heading=state[HEADING]).to_world(np.eye(2)).T
        slopes = rotation @ slopes
        slopes[..., :HEADING] = np.eye(2)
        return _Feet(points @ rotation.T + state[:HEADING], slopes, outwards @ rotation.T)


def _against(feet: _Feet, axis: int, bound: float) -> tuple[Floats, Floats, Floats]:
    """For each foot: how far the wall is from it, the slopes of its place, and its deviation."""
    sigmas = np.hypot(_SIGHT_SIGMA * feet.outwards[:, axis], _LEAST_SIGMA)
    return bound - feet.places[:, axis], feet.slopes[:, axis], sigmas


def _in_line(along: Floats, across: Floats, sigmas: Floats) -> NDArray[np.bool_]:
    """The points of the straight line that holds the most of them."""
    first, second = np.linspace(0, len(along) - 1, 8).astype(int)[np.array(np.triu_indices(8, 1))]
    slopes = (across[second] - across[first]) / (along[second] - along[first] + 1e-12)
    misses = across - across[first, None] - slopes[:, None] * (along - along[first, None])
    holds = abs(misses) < 2.5 * sigmas
    return np.asarray(holds[holds.sum(axis=1).argmax()])
