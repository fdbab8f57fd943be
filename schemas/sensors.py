"""What a base's own sensors tell, and how its head is aimed."""

from pydantic import ConfigDict

from clew.schemas.message import Message


class HeadAngles(Message):
    """Radians from straight ahead: pan and each camera's vergence to the left, tilt downwards."""

    model_config = ConfigDict(allow_inf_nan=False)

    pan: float = 0.0
    tilt: float = 0.0
    left_vergence: float = 0.0
    right_vergence: float = 0.0


class HeadState(HeadAngles):
    """Where the head points. Once it is not `moving`, it is as near to its aim as it will get."""

    moving: bool = False


class TurnRate(Message):
    """A gyro's reading less its bias, in radians a second, anticlockwise."""

    turn_rate: float


class Ranges(Message):
    """Metres from each ranger, None where nothing is in reach, and the raw readings behind them."""

    distances: tuple[float | None, ...]
    raw: tuple[int, ...]


class LightLevels(Message):
    """A row or ring of light sensors, from 0 to 1 of full scale. More light reads higher."""

    levels: tuple[float, ...]


class Blob(Message):
    """A box around a patch of one colour, in the camera's own pixels."""

    colour: int
    left: int
    top: int
    right: int
    bottom: int

    @property
    def area(self) -> int:
        """In pixels. The sides belong to the box."""
        return (self.right - self.left + 1) * (self.bottom - self.top + 1)


class Blobs(Message):
    """What a colour-tracking camera sees, largest first."""

    blobs: tuple[Blob, ...]


class WheelMove(Message):
    """Roll each wheel this many metres, forwards positive, under the base's own position control."""

    model_config = ConfigDict(allow_inf_nan=False)

    left: float
    right: float
