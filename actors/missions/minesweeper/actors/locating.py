"""The actor that knows where a minesweeper is."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.actors.estimation.wheel_filter import STRETCH, WheelNoise
from clew.actors.missions.minesweeper.locator import Locator, SweepTrust
from clew.actors.missions.minesweeper.particle_filter import ASKEW, DELAY, ParticleFilter
from clew.runtime import Actor, Output, on
from clew.schemas import Pose, PoseEstimate, Robot
from clew.schemas.beliefs import Particles
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import BeaconFix, Sweep
from clew.schemas.odometry import Odometry

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]

_SHOWING = 0.5  # seconds between two showings of the particles
_NUDGE, _NUDGE_TURN = 0.002, math.radians(1)
_SETTLING = 0.5  # seconds at the start of a sweep in which the robot may still come to rest


class BeaconLocator(Actor):
    """Fuses odometry with poses triangulated from beacons, in a particle filter."""

    revision = 2

    robot: Robot = Robot()
    chassis: Chassis = Chassis()
    count: Annotated[int, Field(ge=20, le=100_000, description="particles")] = 500
    start_sigma: Annotated[_Positive, Field(description="how well the start is known, in metres")] = 0.02
    start_sigma_deg: _Positive = 5.0
    wheels: Annotated[WheelNoise, Field(description="how far odometry is trusted")] = WheelNoise()
    cluster_deg: Annotated[_Positive, Field(description="a wider gap parts two beacons")] = 5.0
    least_boxes: Annotated[int, Field(ge=1, description="fewer make no beacon")] = SweepTrust.least_boxes
    match_deg: Annotated[_Positive, Field(description="how far from its place a beacon is sought")] = 30.0
    bearing_sigma_deg: Annotated[_Positive, Field(description="the error of a beacon's mean bearing")] = 0.4
    gate: Annotated[_Positive, Field(description="largest squared error of a fix, in variances")] = (
        SweepTrust.gate
    )

    pose = Output(PoseEstimate)
    fix = Output(BeaconFix)
    particles = Output(Particles)

    def start(self) -> None:
        self._cloud = ParticleFilter(self.count, self.robot.wheels.track, self.wheels, self.rng)
        self._locator: Locator | None = None
        self._shown_at = self._moved_at = -math.inf
        self._is_shown = False

    @on
    def errand(self, errand: BeaconErrand) -> None:
        if self._locator is None:
            sigmas = self.start_sigma, self.start_sigma, math.radians(self.start_sigma_deg)
            self._cloud.scatter(errand.start, np.diag(np.square(sigmas)))
            self._locator = Locator(self._cloud, errand, self.chassis.head_ahead)
            self._reckoned = self._rested = errand.start
            self._estimate = self._cloud.estimate()

    @on
    def odometry(self, pose: Pose) -> None:
        if self._locator is None:
            return
        if pose != self._reckoned:
            self._cloud.move(Odometry.between(self._reckoned, pose))
            self._reckoned, self._estimate, self._is_shown = pose, self._cloud.estimate(), False
            step = Odometry.between(self._rested, pose)
            if abs(step.forward) > _NUDGE or abs(step.turn) > _NUDGE_TURN:
                self._rested, self._moved_at = pose, self.stamp
        self.pose.send(self._estimate)
        if not self._is_shown and self.stamp - self._shown_at >= _SHOWING:
            self._is_shown, self._shown_at = True, self.stamp
            self.particles.send(Particles(poses=self._cloud.states[:3].T))

    @on
    def sweep(self, sweep: Sweep) -> None:
        if self._locator is None or self._moved_at > self.stamp - sweep.seconds + _SETTLING:
            self.log.warning("The robot moved during a sweep, so that is not used.")
            self.fix.send(BeaconFix(number=sweep.number, seen=0))
            return
        gap, match, sigma = map(math.radians, (self.cluster_deg, self.match_deg, self.bearing_sigma_deg))
        self.fix.send(self._locator.take(sweep, SweepTrust(gap, self.least_boxes, match, sigma, self.gate)))
        self._estimate, self._is_shown = self._cloud.estimate(), False
        stretch, askew, delay = self._cloud.states[[STRETCH, ASKEW, DELAY]].mean(axis=1).tolist()
        self.report(wheel_error=stretch, yaw_error_deg=math.degrees(askew), delay_error=delay)
