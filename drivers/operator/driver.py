"""The driver through which a person at the dashboard acts upon a graph."""

from typing import Annotated, Any

from pydantic import Field, ValidationError

from clew.runtime.api.actor import Driver, Output
from clew.schemas import DriveCommand, Message
from clew.schemas.click import Click
from clew.schemas.drive import COMMAND_LIFETIME

_Share = Annotated[float, Field(ge=-1, le=1)]
_Limit = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Stick(Message):
    forward: _Share
    left: _Share


class Operator(Driver):
    """Sends what a person does on the dashboard: driving by keys or touch, and clicks.

    It repeats nothing: each command answers one request of a browser, so driving ends when requests do.
    """

    max_speed: Annotated[_Limit, Field(description="metres a second while a key is held")] = 0.2
    max_turn_rate: Annotated[_Limit, Field(description="radians a second while a key is held")] = 1.5

    command = Output(DriveCommand)
    click = Output(Click)

    def start(self) -> None:
        self._requests = 0

    def take_request(self, fields: dict[str, Any]) -> None:
        """`{"drive": {"forward": F, "left": L}}`, each from -1 to 1, or `{"click": a Click's fields}`."""
        try:
            if "click" in fields:
                self.click.send(Click.model_validate(fields["click"]))
            else:
                self._drive(_Stick.model_validate(fields.get("drive")))
        except ValidationError:
            self.log.warning("Ignored a request that is neither a click nor a drive command.")

    def _drive(self, stick: _Stick) -> None:
        self._requests += 1
        speed, turn_rate = stick.forward * self.max_speed, stick.left * self.max_turn_rate
        self.command.send(DriveCommand(speed=speed, turn_rate=turn_rate))
        if speed or turn_rate:
            self.call_later(COMMAND_LIFETIME, self._let_go, self._requests)

    def _let_go(self, request: int) -> None:
        # Motors let a command expire by themselves; this tells every other reader too.
        if request == self._requests:
            self._drive(_Stick(forward=0, left=0))
