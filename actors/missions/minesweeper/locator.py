"""The PC's side of localisation in Karlsson et al. 2014: cluster, associate, triangulate, filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clew.actors.missions.minesweeper.bearings import mean_bearing, sight_beacons
from clew.actors.missions.minesweeper.particle_filter import ParticleFilter
from clew.actors.missions.minesweeper.triangulation import Fix, bearing, fixes
from clew.schemas import Pose, wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.minefield import BeaconErrand
from clew.schemas.minesweeping import BeaconFix, Sweep
from clew.schemas.path import Point

_MISPLACED = 0.003  # how far a beacon may stand from its place
_USELESS = 0.25  # metres of doubt, as near the beacons' circle
_CONFIRMING = math.radians(3)
# All bearings of a sweep err alike by this much, which turns the fix and does not move it.
_COMMON_ERROR = {True: math.radians(0.5), False: math.radians(3)}


@dataclass(frozen=True)
class SweepTrust:
    cluster_gap: float = math.radians(5)
    least_boxes: int = 3
    match_gate: float = math.radians(30)
    bearing_sigma: float = math.radians(0.4)
    gate: float = 16.0
    """The largest squared Mahalanobis distance of a fix from the particles."""


class Locator:
    """Corrects a particle filter by sweeps. The camera pans about an axis `head_ahead` of the axle."""

    def __init__(self, cloud: ParticleFilter, errand: BeaconErrand, head_ahead: float) -> None:
        self._cloud, self._errand, self._ahead = cloud, errand, head_ahead
        self._was_refused = False

    def take(self, sweep: Sweep, trust: SweepTrust) -> BeaconFix:
        head = self._cloud.estimate().compose(Pose(x=self._ahead, y=0, heading=0))
        middles = self._errand.middles(head)
        panning = (1 if sweep.anticlockwise else -1) * math.tau / max(sweep.seconds, 1.0)
        twist = float(self._cloud.twists(panning).mean())
        expected = [bearing(head, beacon) - twist for beacon in middles]
        runs = sight_beacons(sweep.bearings, expected, trust.cluster_gap, trust.least_boxes, trust.match_gate)
        seen = {beacon: mean_bearing(sweep.bearings[run]) for beacon, run in runs.items()}
        offered = [
            fix for fix in fixes(middles, seen, trust.bearing_sigma, _MISPLACED) if fix.doubt < _USELESS
        ]
        placed = [self._at_axle(fix, _COMMON_ERROR[sweep.calibrated]) for fix in offered]
        plausible = (
            fix for fix in placed if self._cloud.surprise(fix.pose, fix.covariance, panning) <= trust.gate
        )
        used = next(plausible, None)
        if offered and used is not placed[0] and _is_confirmed(offered[0], middles, seen):
            used = None  # it is the particles that are wrong, and a vaguer fix would only hide that
            self._was_refused = True
        if used:
            self._cloud.correct(used.pose, used.covariance, panning)
        elif placed and self._was_refused:
            used = placed[0]
            self._cloud.scatter(used.pose, used.covariance, panning)
        if not used:
            self._was_refused = bool(placed)
            return BeaconFix(number=sweep.number, seen=len(seen))
        self._was_refused = False
        beacons = tuple(middles[index] for index in used.triple)
        pose = used.pose.compose(Pose(x=0, y=0, heading=-float(self._cloud.twists(panning).mean())))
        return BeaconFix(number=sweep.number, seen=len(seen), pose=pose, beacons=beacons)

    def _at_axle(self, fix: Fix, common_error: float) -> Fix:
        lever: Floats = np.eye(3)
        lever[:2, 2] = self._ahead * math.sin(fix.pose.heading), -self._ahead * math.cos(fix.pose.heading)
        covariance = lever @ (fix.covariance + np.diag([0, 0, common_error**2])) @ lever.T
        return Fix(fix.pose.compose(Pose(x=-self._ahead, y=0, heading=0)), covariance, fix.triple)


def _is_confirmed(fix: Fix, beacons: Sequence[Point], seen: dict[int, float]) -> bool:
    """Whether further beacons were seen, and all lie where the fix would have them."""
    misses = (wrap_angle(bearing(fix.pose, beacons[index]) - angle) for index, angle in seen.items())
    return len(seen) > 3 and max(map(abs, misses)) < _CONFIRMING
