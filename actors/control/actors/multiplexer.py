"""The actor through which a person takes the wheels from any mission."""

import math
from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import DriveCommand


class CommandMultiplexer(Actor):
    """Passes a mission's commands on, except while an operator drives and for a while after.

    It repeats nothing and keeps each stamp, so a command expires as it would have without it.
    """

    hold: Annotated[
        float, Field(ge=0, description="seconds after the last key until the mission drives again")
    ] = 2.0

    command = Output(DriveCommand)

    def start(self) -> None:
        self._driven_until = -math.inf

    @on(optional=True, keep="latest")
    def operator(self, command: DriveCommand) -> None:
        self._driven_until = self.now + command.lifetime
        self.command.send(command)

    @on(keep="latest")
    def mission(self, command: DriveCommand) -> None:
        if self.now - self.hold > self._driven_until:
            self.command.send(command)
