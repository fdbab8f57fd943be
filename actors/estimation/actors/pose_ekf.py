"""The actors that know where a robot is, between slow fixes of its pose or sightings of landmarks."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.estimation.pose_filter import Locator
from clew.actors.estimation.wheel_filter import WheelNoise
from clew.runtime import Actor, Output, every, on
from clew.schemas import InputError, Landmarks, Pose, PoseEstimate, RangeBearings, Robot, WheelCounts
from clew.schemas.arena import Errand
from clew.schemas.calibration import Learned
from clew.schemas.sensors import TurnRate

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Sigma = Annotated[float, Field(ge=1e-6, le=1e3)]

_ENCODERS = WheelNoise(distance=0.015, drift=0.025, turn=0.02, calibration=0.04)


class PoseEkf(Actor):
    """Fuses wheel counts, a gyro, fixes of the pose and sightings of known landmarks, however late."""

    robot: Robot = Robot()
    encoders: Annotated[bool, Field(description="false if the counts are only the commanded speed")] = True
    start_sigma: Annotated[_Sigma, Field(description="metres, of the errand's start")] = 0.05
    start_sigma_deg: _Sigma = 5.0
    fix_sigma: Annotated[_Sigma, Field(description="metres, of a fix")] = 0.005
    fix_sigma_deg: _Sigma = 2.0
    blind: Annotated[_Positive | None, Field(description="seconds that it goes on after the last fix")] = None
    period: Annotated[_Positive, Field(description="seconds between poses")] = 0.04

    pose = Output(PoseEstimate)
    agreed = Output(RangeBearings)  # the sightings that were used

    def start(self) -> None:
        sigmas = self.fix_sigma, math.radians(self.fix_sigma_deg)
        self._locator = Locator(self.robot.wheels, _ENCODERS if self.encoders else None, sigmas)
        self._told_at = -math.inf
        self._calibration: tuple[float, float, float] | None = None
        self._troubles: tuple[int, list[int]] = 0, []

    @on(optional=True)
    def errand(self, errand: Errand) -> None:
        """Without one, the first fix is the start."""
        if self._locator.estimate() is None:
            self._locator.begin(
                self.now, errand.start, (self.start_sigma, math.radians(self.start_sigma_deg))
            )

    @on
    def counts(self, counts: WheelCounts) -> None:
        self._locator.add_counts(self.stamp, counts)

    @on(optional=True)
    def gyro(self, reading: TurnRate) -> None:
        self._locator.add_gyro(self.stamp, reading.turn_rate)

    @on(optional=True)
    def fix(self, fix: Pose) -> None:
        self._locator.add_fix(self.stamp, fix)

    @on(optional=True, keep="latest")
    def landmarks(self, landmarks: Landmarks) -> None:
        self._locator.landmarks.know(landmarks)

    @on(optional=True)
    def sightings(self, seen: RangeBearings) -> None:
        if seen.ids is None and len(seen.ranges):
            raise InputError("the sightings have no `ids`. For landmarks that look alike, use ekf-slam.")
        self._locator.add_sightings(self.stamp, seen)

    @on(optional=True, keep="latest")
    def learned(self, learned: Learned) -> None:
        """What was learned of the old sightings' errors holds less for those of a corrected camera."""
        if camera := learned.camera:
            now = math.log(camera.matrix()[0, 0]), math.radians(camera.yaw_deg), learned.delay
            focal, yaw, delay = (new - old for new, old in zip(now, self._calibration or now, strict=True))
            self._locator.doubt_sensor((focal, yaw, focal, delay))
            self._calibration = now

    @every("period")
    def tell(self) -> None:
        locator = self._locator
        for stamp, used in locator.apply_sightings():
            self.agreed.send(used, stamp)
        self._warn()
        if self._told_at < locator.counted_at < locator.fixed_at + (self.blind or math.inf) and (
            pose := locator.estimate()
        ):
            self._told_at = locator.counted_at
            self.pose.send(pose, locator.counted_at)

    def _warn(self) -> None:
        relocations, misplaced = self._locator.relocations, self._locator.landmarks.misplaced
        if relocations > self._troubles[0]:
            self.log.warning("The landmarks put the robot elsewhere, so its pose starts afresh.")
        for name in set(misplaced) - set(self._troubles[1]):
            self.log.warning("Landmark %d is not where its map says. Measure it again.", name)
        self._troubles = relocations, misplaced


class OverheadLocator(PoseEkf):
    """A `pose-ekf` for servos with no encoders under ceiling cameras. It stops when their fixes do."""

    encoders: Annotated[bool, Field(description="false if the counts are only the commanded speed")] = False
    blind: Annotated[_Positive | None, Field(description="seconds that it goes on after the last fix")] = 5.0
    period: Annotated[_Positive, Field(description="seconds between poses")] = 0.05
