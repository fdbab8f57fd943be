"""The actor that steers for a point some way along a path."""

from typing import Annotated

from pydantic import Field

from clew.actors.control.dead_band import DeadBandPulser
from clew.actors.control.look_ahead import Steering, aim, stations, steer
from clew.runtime import Actor, Output, on
from clew.schemas import DriveCommand, Pose, Robot
from clew.schemas.path import Path

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_STALE = 0.3  # seconds; an older pose is nothing to drive by


class LookAheadPilot(Actor):
    """Steers for the mean of the next points of a path, by dot and cross product, once for each pose."""

    robot: Robot = Robot()
    speed: Annotated[_Positive, Field(description="the most for a wheel, in metres a second")] = (
        Steering.speed
    )
    turn_rate: Annotated[_Positive, Field(description="the most, in radians a second")] = Steering.turn_rate
    gain: Annotated[_Positive, Field(description="turn rate for a cross product of 1")] = Steering.gain
    backing: Annotated[float, Field(ge=0, le=1, description="share of the speed in reverse")] = (
        Steering.backing
    )
    points: Annotated[int, Field(ge=1, description="how many of the path's points it aims among")] = 6
    spacing: Annotated[float, Field(ge=0.001, le=10, description="metres between those points")] = 0.027

    command = Output(DriveCommand)

    def start(self) -> None:
        self.path(Path.through([]))
        self._pulser = DeadBandPulser(self.robot.wheels.track)

    @on(keep="latest")
    def path(self, path: Path) -> None:
        self._stations = stations(path, self.spacing)

    @on(keep="latest")
    def pose(self, pose: Pose) -> None:
        speed = turn_rate = 0.0
        if len(self._stations) and self.now - self.stamp < _STALE:
            fastest = self.robot.motors.within_reach(self.speed)
            steering = Steering(fastest, self.turn_rate, self.gain, self.backing, self.robot.wheels.track)
            speed, turn_rate = steer(*aim(self._stations, pose, self.points), steering)
        command = DriveCommand(speed=speed, turn_rate=turn_rate)
        if dead_band := self.robot.motors.dead_band:
            command = self._pulser(command, self.now, dead_band, 1.0)
        self.command.send(command, stamp=self.now)
