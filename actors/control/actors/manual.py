"""The actor that drives at a set speed, or as a person steers."""

from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand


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
