"""What a mouse's camera makes of the corridor ahead."""

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from clew.schemas.message import Message

LINES = 120
STEPS = 256
CENTRE_STEP = 128
NO_LEFT = 0
NO_RIGHT = 255
WALL_LEVEL = 128


class Transitions(Message):
    """A picture reduced to three bytes on each of 120 lines (Onillon et al. 1995, section 2.1).

    Lines run from the top of the picture down, each divided into 256 steps. A row of `lines` is:

    0. The last transition between wall and floor left of the centre; 0 if there is none.
    1. The level at the centre (step 128): 1 for floor, 255 for wall, in between on an edge. From 128
       up it counts as wall. It is 0 on every line of a picture that holds nothing.
    2. The first transition right of the centre; 255 if there is none.

    A transition's value is the number of steps to its left.
    """

    lines: NDArray[np.uint8]

    @field_validator("lines")
    @classmethod
    def _has_three_bytes_a_line(cls, lines: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if lines.dtype != np.uint8 or lines.shape != (LINES, 3):
            raise ValueError(f"lines must be {LINES} × 3 uint8, not {lines.shape} {lines.dtype}")
        return lines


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
