"""The actors of the `drive` graph."""

import math
from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, Pose, Robot, WheelCounts, wrap_angle


class ManualDrive(Actor):
    """Holds a speed and a turn rate until they are changed. An operator's keys come first."""

    speed: Annotated[float, Field(allow_inf_nan=False, description="metres a second")] = 0.0
    turn_rate: Annotated[float, Field(allow_inf_nan=False, description="radians a second, to the left")] = 0.0

    command = Output(DriveCommand)

    def start(self) -> None:
        self._overridden = False
        self.call_later(0, self.hold)

    def on_change(self, param: str) -> None:
        self._overridden = False
        self.hold()

    @on(optional=True, keep="latest")
    def keys(self, command: DriveCommand) -> None:
        # Whoever has grabbed the keys to avoid a wall does not want the held speed back on letting go.
        self._overridden = True
        self.command.send(command)

    @every(0.05)
    def hold(self) -> None:
        if not self._overridden:
            self.command.send(DriveCommand(speed=self.speed, turn_rate=self.turn_rate))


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
