"""What a mouse's camera makes of the corridor ahead."""

import numpy as np
from numpy.typing import NDArray

from clew.schemas.message import Message


class Transitions(Message):
    """A picture reduced to three bytes on each of 120 lines (Onillon et al. 1995, section 2.1)."""

    lines: NDArray[np.uint8]


class CorridorWalls(Message):
    """Walls of the mouse's cell (0) and the next two: true present, false open, null not shown."""

    front0: bool | None = None
    left1: bool | None = None
    right1: bool | None = None
    front1: bool | None = None
    left2: bool | None = None
    right2: bool | None = None
    front2: bool | None = None


class CorridorFix(Message):
    """The midpoint of the axle within its corridor; null for what the frame does not show.

    `heading` is anticlockwise from the corridor's axis, `lateral` is left of its centre line, and
    `to_edge` runs along the axis to the cell boundary ahead. Each `*_sigma` is a standard deviation.
    `blind` means that the picture holds nothing at all, as under a lens cap.
    """

    heading: float | None = None
    lateral: float | None = None
    to_edge: float | None = None
    walls: CorridorWalls = CorridorWalls()
    heading_sigma: float | None = None
    lateral_sigma: float | None = None
    to_edge_sigma: float | None = None
    blind: bool = False
