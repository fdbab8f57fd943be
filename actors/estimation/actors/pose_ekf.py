"""The actor that knows where a robot is between slow fixes of its pose."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.estimation.pose_filter import Locator
from clew.runtime import Actor, Output, every, on
from clew.schemas import Pose, PoseEstimate, Robot, WheelCounts
from clew.schemas.sensors import TurnRate

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class OverheadLocator(Actor):
    """Predicts the pose between slow, late fixes from a gyro and the wheels. It stops when they do."""

    robot: Robot = Robot()
    blind: Annotated[_Positive, Field(description="seconds that it goes on after the last fix")] = 5.0

    pose = Output(PoseEstimate)

    def start(self) -> None:
        self._locator = Locator(self.robot.wheels)
        self._told_at = -math.inf

    @on
    def counts(self, counts: WheelCounts) -> None:
        self._locator.add_counts(self.stamp, counts)

    @on(optional=True)
    def gyro(self, reading: TurnRate) -> None:
        self._locator.add_gyro(self.stamp, reading.turn_rate)

    @on
    def fix(self, fix: Pose) -> None:
        self._locator.add_fix(self.stamp, fix)

    @every(0.05)
    def tell(self) -> None:
        locator = self._locator
        if self._told_at < locator.counted_at < locator.fixed_at + self.blind and (
            pose := locator.estimate()
        ):
            self._told_at = locator.counted_at
            self.pose.send(pose, locator.counted_at)
