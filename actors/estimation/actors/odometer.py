"""The actor that reckons a pose from the wheels alone."""

import math

from clew.runtime import Actor, Output, every, on
from clew.schemas import Pose, Robot, WheelCounts, wrap_angle


class Odometer(Actor):
    """Reckons the pose from wheel counts alone, and reports the distance driven and the angle turned."""

    robot: Robot = Robot()

    pose = Output(Pose)

    def start(self) -> None:
        self._last: WheelCounts | None = None
        self._x = self._y = self._turned = self._distance = 0.0
        self.tell()

    def stop(self) -> None:
        self.tell()

    @on
    def counts(self, counts: WheelCounts) -> None:
        distance, turn = self.robot.wheels.travel(self._last or counts, counts)
        self._last = counts
        self._x += distance * math.cos(self._turned + turn / 2)
        self._y += distance * math.sin(self._turned + turn / 2)
        self._turned += turn
        self._distance += distance
        self.pose.send(Pose(x=self._x, y=self._y, heading=wrap_angle(self._turned)))

    @every(0.25)
    def tell(self) -> None:
        """Both have a sign, so that an encoder which counts the wrong way shows."""
        self.report(distance=self._distance, turned_deg=math.degrees(self._turned))
