"""A pose from the wheels, corrected by the feet of the room's walls whenever the camera sees them.

Chatterjee, Rakshit and Singh (2013) use the wheels alone, and suggest a Kalman filter in section 3.8. A wheel
1 % larger than the other takes a Koala 16 cm aside in 3 m, so here is that filter. All that it knows of the
room is that walls may stand at its bounds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from clew.actors.estimation.wheel_filter import WheelFilter, WheelNoise
from clew.actors.estimation.wheel_steps import Step, WheelSteps
from clew.schemas import Pose, PoseEstimate, WheelCounts, Wheels, wrap_angle
from clew.schemas.arena import Errand
from clew.schemas.arrays import Floats
from clew.schemas.subgoal import FloorScan

_START_SIGMAS = 0.01, math.radians(3)
_NOISE = WheelNoise(drift=0.012, turn=0.01)
_LATEST = 1.0  # seconds after its picture at which a scan can no longer be placed
_SWINGING = 0.3  # radians a second, at which an error in a picture's stamp spoils its heading
# Deviations of what all points of one picture share: the camera's pitch, its roll, and where an edge seems.
_SHARED_SIGMAS = np.radians([0.35, 0.15, 0.1])
_SIGHT_SIGMA, _LEAST_SIGMA = math.radians(0.1), 0.002  # of each point
_ALIKE = 6  # neighbouring points, which err together and so count as one
_LEAST_POINTS, _LEAST_LENGTH = 15, 0.4
_BREAK = 3  # bearings
_GATE, _MISFIT = 12.0, 2.0  # in variances: of a correction, and of the mean foot after it


class Locator:
    """The filter waits in the past for each scan, and is reckoned forward to the newest counts."""

    def __init__(self, errand: Errand, wheels: Wheels) -> None:
        self._filter = WheelFilter(errand.start, _START_SIGMAS, wheels.track, _NOISE)
        self._steps, self._bounds = WheelSteps(wheels), errand.bounds
        self._swing = 0.0
        self.fixes = 0

    def count(self, stamp: float, counts: WheelCounts) -> PoseEstimate:
        step = self._steps.add(stamp, counts) or Step(stamp, stamp, 0.0, 0.0)
        seconds = max(step.seconds, 1e-3)
        self._advance(stamp - _LATEST)
        return self._filter.reckon(self._steps.arcs(), (step.distance / seconds, step.turn / seconds))

    def place(self, stamp: float, scan: FloorScan, use_walls: bool) -> Pose | None:
        """The pose at a picture's moment; None if that is too long ago."""
        if self._steps.counted_at == -math.inf or stamp < self._steps.taken_until:
            return None
        self._advance(stamp)
        if use_walls and abs(self._swing) < _SWINGING:
            self._correct(scan)
        x, y, heading = self._filter.state[:3]
        return Pose(x=x, y=y, heading=wrap_angle(heading))

    def _advance(self, until: float) -> None:
        for step, share in self._steps.take(until):
            self._filter.drive(step.distance * share, step.turn * share)
            self._swing = step.velocity[1]

    def _correct(self, scan: FloorScan) -> None:
        """The state is the filter's six and the picture's three shared errors, which are then dropped."""
        covariance = np.diag(np.concatenate([np.zeros(6), _SHARED_SIGMAS**2]))
        covariance[:6, :6] = self._filter.covariance
        shift = np.zeros(9)
        for side, bound in enumerate(self._bounds):
            misses, slopes, sigmas, along = self._against_wall(scan, side % 2, bound)
            misses = misses - slopes @ shift
            is_near = misses**2 < 9 * (((slopes @ covariance) * slopes).sum(axis=1) + sigmas**2)
            chosen = np.flatnonzero(is_near)[_in_line(along[is_near], misses[is_near], sigmas[is_near])]
            # Feet of several things may happen to line up, but only a wall is unbroken.
            breaks = np.flatnonzero(np.diff(scan.blocked.nonzero()[0][chosen]) > _BREAK) + 1
            chosen = max(np.split(chosen, breaks), key=len)
            if len(chosen) < _LEAST_POINTS or np.ptp(along[chosen]) < _LEAST_LENGTH:
                continue
            weighted = slopes[chosen].T / (_ALIKE * sigmas[chosen] ** 2)
            information = np.linalg.inv(covariance)
            narrowed = np.linalg.inv(information + weighted @ slopes[chosen])
            step = narrowed @ weighted @ misses[chosen]
            misfit = np.mean(((misses - slopes @ step) / sigmas)[chosen] ** 2)
            if step @ information @ step < _GATE and misfit < _MISFIT:
                shift, covariance = shift + step, (narrowed + narrowed.T) / 2
                self.fixes += 1
        self._filter.state = (self._filter.state + shift[:6]).tolist()
        self._filter.covariance = covariance[:6, :6].copy()

    def _against_wall(
        self, scan: FloorScan, axis: int, bound: float
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """For each foot: how far the wall is from it, that by each state, its deviation, its place along."""
        x, y, heading = self._filter.state[:3]
        cos, sin = math.cos(heading), math.sin(heading)
        normal, tangent = np.array([[cos, -sin], [sin, cos]])[[axis, 1 - axis]]  # in the robot's frame
        feet, height, ranges = scan.feet(), scan.eye[2], scan.far[scan.blocked]
        ahead, left = (feet - scan.eye[:2]).T
        outwards = (ahead * normal[0] + left * normal[1]) / ranges * scan.stretch(ranges)
        slopes = np.zeros((len(feet), 9))
        slopes[:, axis] = 1
        slopes[:, 2] = feet[:, 0] * normal[1] - feet[:, 1] * normal[0]
        slopes[:, 6] = ((ahead**2 + height**2) * normal[0] + ahead * left * normal[1]) / height
        slopes[:, 7] = ((left**2 + height**2) * normal[1] + ahead * left * normal[0]) / height
        slopes[:, 8] = outwards
        sigmas = np.hypot(_SIGHT_SIGMA * outwards, _LEAST_SIGMA)
        return bound - (x, y)[axis] - feet @ normal, slopes, sigmas, feet @ tangent


def _in_line(along: Floats, across: Floats, sigmas: Floats) -> NDArray[np.bool_]:
    """The points of the straight line that holds the most of them."""
    if len(along) < _LEAST_POINTS:
        return np.zeros(len(along), bool)
    first, second = np.linspace(0, len(along) - 1, 8).astype(int)[np.array(np.triu_indices(8, 1))]
    slopes = (across[second] - across[first]) / (along[second] - along[first] + 1e-12)
    misses = across - across[first, None] - slopes[:, None] * (along - along[first, None])
    holds = abs(misses) < 2.5 * sigmas
    return np.asarray(holds[holds.sum(axis=1).argmax()])
