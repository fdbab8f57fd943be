"""A pose from the wheels, corrected by the feet of the room's walls whenever the camera sees them.

Chatterjee, Rakshit and Singh (2013) use the wheels alone, and suggest a Kalman filter in section 3.8. A wheel
1 % larger than the other takes a Koala 16 cm aside in 3 m, so here is that filter. All that it knows of the
room is that walls may stand at its bounds.
"""

import math

from clew.actors.calibration.online.camera_errors import PITCH
from clew.actors.calibration.online.self_filter import SelfFilter
from clew.actors.estimation.wheel_filter import WheelNoise
from clew.actors.estimation.wheel_steps import Step, WheelSteps
from clew.actors.missions.subgoal.wall_fix import EDGE_SIGMAS, WallSighting
from clew.schemas import PoseEstimate, Robot, WheelCounts, wrap_angle
from clew.schemas.arena import Errand
from clew.schemas.pose import Pose
from clew.schemas.subgoal import FloorScan, PlacedScan

START_SIGMAS = 0.01, math.radians(3)

_NOISE = WheelNoise(drift=0.008, turn=0.008)
_LATEST = 1.0  # seconds after its picture at which a scan can no longer be placed
# While the pitch is less sure than this a box may pass for a wall, so the floor gets some motion to tell it.
_UNSURE_PITCH, _TRIAL = math.radians(1), 1.5  # radians, and radians or camera heights
_NEW_VIEW = 3.0  # the same, after which a wall looks different, and so do the errors in its foot


class Locator:
    """The filter waits in the past for each scan, and is reckoned forward to the newest counts."""

    def __init__(self, errand: Errand, robot: Robot, sigmas: tuple[float, float] = START_SIGMAS) -> None:
        self.filter = SelfFilter(errand.start, sigmas, robot, _NOISE, EDGE_SIGMAS)
        self._steps, self._bounds, self._told = WheelSteps(robot.wheels), errand.bounds, robot.camera
        self._velocity = 0.0, 0.0
        self._moved = self._moved_then = 0.0
        self._found = [False] * 4
        self.fixes = 0

    def count(self, stamp: float, counts: WheelCounts) -> PoseEstimate:
        step = self._steps.add(stamp, counts) or Step(stamp, stamp, 0.0, 0.0)
        seconds = max(step.seconds, 1e-3)
        self._advance(stamp - _LATEST)
        return self.filter.reckon(self._steps.arcs(), (step.distance / seconds, step.turn / seconds))

    def place(self, stamp: float, scan: FloorScan, use_walls: bool) -> PlacedScan | None:
        """With the pose at its picture's moment; None if that is too long ago."""
        if self._steps.counted_at == -math.inf or stamp < self._steps.taken_until:
            return None
        self._advance(stamp)
        known, camera = self.filter, scan.camera or self._told
        kept = math.exp((self._moved_then - self._moved) / _NEW_VIEW)
        self._moved_then = self._moved
        known.fade(EDGE_SIGMAS, kept)
        if use_walls and (known.sigma(PITCH) < _UNSURE_PITCH or self._moved > _TRIAL):
            sighting = WallSighting(known, scan, camera, self._velocity)
            for side, bound in enumerate(self._bounds):
                if sighting.fix(side, bound):
                    self.fixes += 1
                    self._found[side] = True
                elif self._found[side]:
                    sighting.contradict(side, bound)
        x, y, heading = known.state[:3]
        outdated = math.radians(known.camera().pitch_deg - camera.pitch_deg)
        pose, sigma = Pose(x=x, y=y, heading=wrap_angle(heading)), math.hypot(known.sigma(PITCH), outdated)
        return PlacedScan(**dict(scan), pose=pose, sight_sigma=sigma)

    def _advance(self, until: float) -> None:
        for step, share in self._steps.take(until):
            self.filter.drive(step.distance * share, step.turn * share)
            self._velocity = step.velocity
            self._moved += share * (abs(step.distance) / self._told.height + abs(step.turn))
