"""A camera's pitch, roll, height, focal length and distortion, from the walls of a maze.

The walls stand on a lattice of known size, so a maze is a calibration target. Each picture's outline gives
equations for the general `CameraEstimator`, with the mouse's pose as a nuisance. While the camera is little
known, points are matched to edges from afar and ever more strictly. Early pictures are kept and matched again
as it gets better, as in bundle adjustment. Yaw and delay do not show in a picture alone: see `maze_locator`.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from clew.actors.calibration.online import camera_errors as errors
from clew.actors.calibration.online.camera_estimator import CameraEstimator, Equations, Solution
from clew.actors.missions.micromouse.corridor import lattice, outline
from clew.actors.missions.micromouse.corridor.corridor_fit import Bytes, CorridorFit
from clew.actors.missions.micromouse.corridor.lattice import HEADING, POST_X, POST_Y, Geometry
from clew.actors.missions.micromouse.corridor.outline import PRECISION, VOTES, X, Y
from clew.schemas import Camera, CorridorFix, CorridorWalls, MazeScale, Transitions
from clew.schemas.arrays import Floats
from clew.schemas.calibration import Learned

_ENOUGH = (math.radians(0.4), math.radians(0.4), math.inf, math.inf, 0.015, 0.04, math.inf)
# The posts, the heading, the rocking, and the steps by which blur fattens walls across and down the picture.
_NUISANCE = np.diag(np.square([0.05, 0.05, 0.2, math.radians(0.3), 0.5, 0.5]))
_POINT_SIGMA = 0.8  # steps: twice a point's own, since neighbours err together
_NEAR = 3.0  # steps
_STEPS_A_RADIAN = 400.0  # by which a point may be off, for the standard deviation of the tilt
_ON_EDGE = 1.6  # steps
_FEWEST_VOTES = 30.0
_EXPLAINED = 0.75  # the share of an outline that must fit
_GATE = 30.0
_HEADINGS_TRIED = 3
_CHANGED_BYTES, _CHANGE = 40, 4  # so many must differ by so much, for a picture to be new
_REVIEWS = (4, 10, 24)  # the numbers of pictures at which all are matched again
_FEWEST_PICTURES = 8
_EARLY_PAUSE = 0.075  # seconds, so that a quick camera's first pictures are not all alike
_UPKEEP = 0.3, 6.0  # seconds between the pictures that are used after the last review: at first, and at most
_SLOWING = 1.4  # with each picture that fits
_FORGETTING = 0.3  # with each picture at the shortest pause, when the wiggle's blurred ones still count


class _Aligned(NamedTuple):
    solution: Solution
    votes: float


class LatticeCalibrator:
    """Show it every picture with `see`. Call it to read one through the camera as it is known so far."""

    def __init__(self, told: Camera, scale: MazeScale) -> None:
        self._told, self._scale = told, scale
        self._kept: list[Bytes] = []
        self._last, self._used_at = np.zeros((1, 1), np.int16), -math.inf
        self._fitted: deque[bool] = deque(maxlen=_FEWEST_PICTURES)
        self.settled, self._pause = False, _UPKEEP[0]
        self._adopt(self._blank())

    @property
    def camera(self) -> Camera:
        return self._estimator.camera

    def learned(self) -> Learned:
        return self._estimator.learned().model_copy(update={"settled": self.settled})

    def see(self, stamp: float, transitions: Transitions) -> bool:
        """Learn from the picture if it is new and one is due. Says whether the camera changed."""
        is_early = len(self._kept) < _REVIEWS[-1]
        if stamp - self._used_at < (_EARLY_PAUSE if is_early else self._pause):
            return False
        lines = np.array(transitions.lines)
        points = self.fit.points(lines)
        is_new = np.count_nonzero(abs(lines - self._last) >= _CHANGE) >= _CHANGED_BYTES
        if not is_new or points[:, VOTES].sum() < _FEWEST_VOTES:
            return False
        # Parallel lines alone cannot tell pitch from focal length, so a plain corridor would let both drift.
        match = None if is_early else self.fit.match(points, float(points[:, VOTES].sum()))
        if match and (match.weak_axis is not None or np.isnan(match.pose).any()):
            self._used_at = stamp + _UPKEEP[0] - self._pause
            return False
        self._last, self._used_at, before = lines.astype(np.int16), stamp, self.camera
        if not is_early:
            self._estimator.forget(_FORGETTING * _UPKEEP[0] / min(self._pause, 5 * _UPKEEP[0]))
        self._learn(points)
        if not is_early:
            self._pause = min(_SLOWING * self._pause, _UPKEEP[1]) if self._fitted[-1] else _UPKEEP[0]
        else:
            self._kept.append(lines)
            if len(self._kept) in _REVIEWS:
                self._review()
        self.settled |= self._estimator.settled and sum(self._fitted) >= _EXPLAINED * _FEWEST_PICTURES
        return self.camera is not before

    def __call__(self, transitions: Transitions) -> CorridorFix:
        """Until the camera has settled, a fix is less sure than it says, and shows no walls."""
        fix = self.fit(transitions)
        if self.settled:
            return fix
        angle = 2 * self._tilt_sigma()
        doubts = {"heading_sigma": angle, "lateral_sigma": angle * self.camera.height}
        doubts["to_edge_sigma"] = 2 * doubts["lateral_sigma"]
        sigmas = {name: sigma + doubt for name, doubt in doubts.items() if (sigma := getattr(fix, name))}
        return fix.model_copy(update=sigmas | {"walls": CorridorWalls()})

    def _blank(self) -> CameraEstimator:
        estimator = CameraEstimator(self._told, enough=_ENOUGH)
        estimator.priors[errors.HEIGHT] = self._told.height / 25
        estimator.covariance = np.diag(estimator.priors**2)
        return estimator

    def _adopt(self, estimator: CameraEstimator) -> None:
        self._estimator, self.fit = estimator, CorridorFit(estimator.camera, self._scale)

    def _tilt_sigma(self) -> float:
        return float(self._estimator.sigmas[[errors.PITCH, errors.ROLL]].max())

    def _learn(self, points: Floats) -> None:
        total, slopes = float(points[:, VOTES].sum()), self._slopes(points)
        reach = _STEPS_A_RADIAN * self._tilt_sigma()
        best = None
        for pose, shape in self._guesses(points, total, reach):
            aligned = self._align(points, slopes, pose, shape, reach)
            # Earlier guesses are the likelier ones, so a later one must be clearly better.
            if aligned.solution.surprise < _GATE and (best is None or aligned.votes > 1.05 * best.votes):
                best = aligned
            if best and best.votes > 0.93 * total:
                break
        self._fitted.append(best is not None and best.votes >= _EXPLAINED * total)
        if best and self._fitted[-1]:
            self._accept(self._estimator, best.solution)
            self._adopt(self._estimator)

    def _accept(self, estimator: CameraEstimator, solution: Solution) -> None:
        if self._told.height + solution.errors[errors.HEIGHT] > self._scale.wall_height:
            estimator.accept(solution)

    def _review(self) -> None:
        """Solve for all the kept pictures at once. If few of them fit, the first were misread: begin anew."""
        estimator, matched = self._blank(), 0
        for lines in self._kept:
            points = self.fit.points(lines)
            total = float(points[:, VOTES].sum())
            if (match := self.fit.match(points, total)) and match.votes >= _EXPLAINED * total:
                equations = _equations(points, self._slopes(points), match.pose, match.shape, _NEAR)
                self._accept(estimator, estimator.solve(equations, at=self._estimator.errors))
                matched += 1
        if 2 * matched < len(self._kept) and not self.settled:
            estimator, self._kept = self._blank(), []
            self._fitted.clear()
        self._adopt(estimator)

    def _slopes(self, points: Floats) -> Floats:
        pixels = outline.to_pixels(self.camera, points[:, outline.STEP], points[:, outline.LINE])
        slopes = errors.on_floor(self.camera, pixels)[1]
        slopes[..., errors.YAW] = 0
        return slopes

    def _guesses(self, points: Floats, total: float, reach: float) -> list[tuple[Floats, Geometry]]:
        match = self.fit.match(points, total)
        guesses = [(match.pose, match.shape)] if match else []
        for shape in self.fit.shapes if reach > _NEAR else ():
            for heading in outline.likely_headings(points)[:_HEADINGS_TRIED]:
                pose = np.array([math.nan, math.nan, heading, 0.0, 0.0])
                pose[:2] = [lattice.vote(points, pose, axis, shape)[0] for axis in (POST_X, POST_Y)]
                guesses.append((pose, shape))
        return guesses

    def _align(self, points: Floats, slopes: Floats, pose: Floats, shape: Geometry, reach: float) -> _Aligned:
        """Move the pose and the camera until the points lie on the lattice, from up to `reach` steps off."""
        estimator, pose, moved = self._estimator, pose.copy(), points.copy()
        at, wall_height = estimator.errors, self._scale.wall_height
        while True:
            solution = estimator.solve(_equations(moved, slopes, pose, shape, max(reach, _NEAR)), at)
            at = solution.errors
            pose[: HEADING + 1] += solution.nuisance[: HEADING + 1]
            change = at - estimator.errors
            change[errors.PITCH] += solution.nuisance[lattice.ROCKING] * (reach <= _NEAR)
            moved[:, X : Y + 1] = points[:, X : Y + 1] + slopes @ change
            height = self._told.height + float(at[errors.HEIGHT])
            shape = shape._replace(height=height, top_scale=1 - wall_height / height)
            if reach <= _NEAR:
                on_edge = abs(lattice.misses(moved, pose, shape)[:, 0]) < _ON_EDGE
                return _Aligned(solution, float(points[on_edge, VOTES].sum()))
            reach *= 0.6


def _equations(points: Floats, slopes: Floats, pose: Floats, shape: Geometry, reach: float) -> Equations:
    """Each point within `reach` steps of an edge should lie on it."""
    found = lattice.misses(points, pose, shape)
    is_near = abs(found[:, 0]) < reach
    points, found = points[is_near], found[is_near]
    normals, scales = found[:, 1:3], found[:, 3]
    by_camera = -np.einsum("ij,ijk->ik", normals, slopes[is_near])
    by_camera[:, errors.HEIGHT] /= scales  # a wall's top is nearer the camera than the floor is
    cos, sin, (forward, left) = math.cos(pose[HEADING]), math.sin(pose[HEADING]), normals.T
    across = (forward * points[:, outline.ACROSS_X] + left * points[:, outline.ACROSS_Y]) ** 2
    by_nuisance = (
        (cos * forward - sin * left) / scales,
        (sin * forward + cos * left) / scales,
        forward * points[:, Y] - left * points[:, X],
        by_camera[:, errors.PITCH],
        across,
        1 - across,
    )
    sigmas = _POINT_SIGMA * max(reach / _NEAR / 2, 1) / np.sqrt(points[:, PRECISION])
    return Equations(found[:, 0], by_camera, sigmas, np.column_stack(by_nuisance), _NUISANCE)
