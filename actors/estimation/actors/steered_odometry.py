"""The actor that reckons a pose from the wheels, and steers by a slower estimate of it."""

from collections import deque
from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Pose, PoseEstimate, Robot, WheelCounts
from clew.schemas.arena import Errand
from clew.schemas.odometry import Odometry

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]

_EARLY = 0.005  # seconds; a reading that is nearly due counts as due
_STEERING_PERIOD = 0.04


class SteeredOdometry(Actor):
    """Reckons a pose from wheel counts alone, and for the pilot carries the PC's last estimate on by them."""

    robot: Robot = Robot()
    period: Annotated[_Positive, Field(description="seconds between the poses for the PC")] = 0.1

    pose = Output(Pose)
    steering = Output(PoseEstimate)

    def start(self) -> None:
        self._pose: Pose | None = None
        self._last: tuple[float, WheelCounts] | None = None
        self._sent: deque[tuple[float, Pose]] = deque(maxlen=100)
        self._anchor: tuple[Pose, PoseEstimate] | None = None  # one moment, by odometry and by the PC

    @on
    def errand(self, errand: Errand) -> None:
        self._pose = self._pose or errand.start

    @on
    def counts(self, counts: WheelCounts) -> None:
        then, before = self._last = self._last or (self.stamp, counts)
        if self._pose is None or (seconds := self.stamp - then) < _STEERING_PERIOD - _EARLY:
            return
        self._last = self.stamp, counts
        distance, turn = self.robot.wheels.travel(before, counts)
        if distance or turn:
            self._pose = self._pose.compose(Odometry.along_arc(distance, turn).as_pose())
        if not self._sent or self.stamp // self.period > self._sent[-1][0] // self.period:
            self._sent.append((self.stamp, self._pose))
            self.pose.send(self._pose)
        if self._anchor:
            reckoned, estimate = self._anchor
            pose = estimate.compose(self._pose.relative_to(reckoned))
            motion = {"speed": distance / seconds, "turn_rate": turn / seconds}
            self.steering.send(estimate.model_copy(update=vars(pose) | motion))

    @on(keep="latest")
    def estimate(self, estimate: PoseEstimate) -> None:
        """It has the stamp of the pose that it corrects."""
        for stamp, reckoned in reversed(self._sent):
            if stamp == self.stamp:
                self._anchor = reckoned, estimate
                return
