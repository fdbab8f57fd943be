"""What a line follower sees, what it knows of obstacles, and what it is doing."""

from typing import Literal

from clew.schemas.arena import Point
from clew.schemas.message import Message
from clew.schemas.overlay import Pixel

COLUMNS, ROWS = 160, 120
"""The size to which each picture is scaled."""
REFERENCE_ROW = 110
END_ROW = 96
SURE = 0.5
"""The confidence below which a follower slows."""


class LineSighting(Message):
    """The path in one picture. All but `points` are in pixels of the picture scaled to 160 × 120."""

    found: bool = False
    """Whether there is a path anywhere in the picture."""
    left: float = 0.0
    """With `right`, the path's pixels on each side of the middle column: the mean of rows 109 to 111."""
    right: float = 0.0
    offset: float | None = None
    """How far the path's middle on those rows is left of the picture's; None if it does not reach them."""
    top: int = 0
    """The highest row that the path reaches."""
    ends: bool = False
    """It reaches neither row 96 nor a side of the picture."""
    lean: float = 0.0
    """The path's pixels on the left less those on the right, for each row of the picture's lowest third."""
    points: tuple[Pixel, ...] = ()
    """The middle of the path from near to far, in pixels of the picture as it came."""
    too_wide: bool = False
    """In place of the path there is a patch too wide to be it, such as a shadow or sunlight."""
    confidence: float = 1.0
    """From 0 to 1: a half for the least contrast that will do, and less among patches like the path's."""


class Surroundings(Message):
    """Where obstacles were met, in the odometer's frame, by the ranger and by the proximity detectors."""

    ranged: tuple[Point, ...] = ()
    sensed: tuple[Point, ...] = ()
    sweeps: int = 0
    """How often the ranger has got to an end of its scan."""


Activity = Literal["following", "running on", "searching", "waiting", "avoiding", "stopped"]


class LineStatus(Message):
    """What a line follower is doing. Once it has `stopped`, a `reason` means that it has failed."""

    activity: Activity
    reason: str | None = None
