"""What the calibration graphs exchange."""

from typing import Literal

from clew.schemas.image import Image
from clew.schemas.message import Message


class BoardPicture(Image):
    """A picture of a chessboard from a file. `on_floor` says that the board lies flat on the floor."""

    name: str
    on_floor: bool = False
    last: bool = False


class BoardSighting(Message):
    """A picture has been looked at, and so many are usable so far."""

    views: int


class WheelTest(Message):
    """The robot stands still, before a test move or after it."""

    move: Literal["straight", "spin"]
    done: bool


class TapeReading(Message):
    """What a test move came to on the floor. `offset` is to the left of the line on which it set out."""

    distance: float | None = None
    offset: float | None = None
    angle_deg: float | None = None


class Measurements(Message):
    """New values for some keys of one part of a robot's settings."""

    part: Literal["camera", "wheels", "bearings"]
    values: dict[str, int | float | list[int | float]]
