"""The actor that drives a robot along paths."""

from dataclasses import fields
from typing import Annotated

from pydantic import Field

from clew.actors.control.drive_model import DriveModel, Motors
from clew.actors.control.follower import Limits, PathFollower
from clew.runtime import Actor, Output, on
from clew.schemas import DriveCommand, PoseEstimate, Robot
from clew.schemas.path import Path

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_STALE = 0.5  # seconds; an older pose is nothing to drive by


class Pilot(Actor):
    """Follows the newest path, with one command for each pose. Without poses the motors run out and stop."""

    robot: Robot = Robot()
    speed: Annotated[_Positive, Field(description="metres a second along a straight")] = Limits.speed
    acceleration: _Positive = Limits.acceleration
    turn_rate: Annotated[_Positive, Field(description="radians a second on the spot")] = Limits.turn_rate
    turn_acceleration: _Positive = Limits.turn_acceleration
    lookahead: Annotated[_Positive, Field(description="how far ahead on the path it aims")] = Limits.lookahead
    tolerance: Annotated[_Positive, Field(description="how near a stop counts as there")] = Limits.tolerance
    overrun: Annotated[_Positive, Field(description="how far past a stop it may get if commands fail")] = (
        Limits.overrun
    )
    corner_radius: Annotated[
        float, Field(ge=0, allow_inf_nan=False, description="rounds corners; at 0 it stops to turn")
    ] = Limits.corner_radius
    motor_lag: Annotated[_Positive, Field(description="the motors' time constant, in seconds")] = Motors.lag
    motor_acceleration: Annotated[_Positive, Field(description="the most that a wheel manages")] = (
        Motors.acceleration
    )

    command = Output(DriveCommand)

    def start(self) -> None:
        self._follower = PathFollower(self._limits(), DriveModel(self._motors()))

    def on_change(self, param: str) -> None:
        self._follower.limits, self._follower.model.motors = self._limits(), self._motors()

    @on(keep="latest")
    def path(self, path: Path) -> None:
        self._follower.follow(path)

    @on(keep="latest")
    def pose(self, pose: PoseEstimate) -> None:
        if self.now - self.stamp < _STALE:
            # The command allows for the age of the pose, so its life runs from now.
            self.command.send(self._follower.command(self.stamp, pose, self.now), stamp=self.now)

    def _limits(self) -> Limits:
        return Limits(**{field.name: getattr(self, field.name) for field in fields(Limits)})

    def _motors(self) -> Motors:
        return Motors(self.motor_lag, self.motor_acceleration, self.robot.wheels.track)
