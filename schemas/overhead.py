"""A floor under fixed cameras: what its owner measured, and what the cameras make of it."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from clew.schemas.arena import Colour, Errand, Point
from clew.schemas.grid import Grid
from clew.schemas.message import Message

FEWEST_MARKS = 4
LARGEST_FLOOR = 12.0  # metres each way

Marks = dict[Annotated[int, Field(ge=0, lt=50)], Point]
"""The centre of each ArUco mark of the 4 × 4 dictionary, by its number."""


class Marker(Message):
    """Two triangles on a robot's top, base to base over its axle. One points ahead and one behind."""

    model_config = ConfigDict(allow_inf_nan=False, validate_default=True)

    front: Colour = Field((210, 35, 35))
    back: Colour = Field((40, 160, 70))
    width: float = Field(0.09, ge=0.005, le=1, description="of each triangle's base")
    length: float = Field(0.07, ge=0.005, le=1, description="from base to tip")
    gap: float = Field(0.01, ge=0, le=1, description="between the bases")
    height: float = Field(0.10, gt=0, le=10, description="above the floor")

    def triangles(self) -> NDArray[np.float64]:
        """The corners of the front one and of the back one, in the robot's frame."""
        base, side = self.gap / 2, self.width / 2
        front = np.array([(base, -side), (base + self.length, 0), (base, side)])
        return np.array([front, -front])


class Site(Errand):
    """An errand under overhead cameras. `start` need only be roughly right."""

    marks: Marks
    camera_height: float = Field(gt=0, le=50, description="of the lenses above the floor")
    marker: Marker = Marker()

    @model_validator(mode="after")
    def _can_be_surveyed(self) -> Self:
        check_floor(self)
        if len(self.marks) < FEWEST_MARKS:
            raise ValueError(f"each camera must see {FEWEST_MARKS} `marks` or more, and 8 are better")
        if self.marker.height >= self.camera_height / 2:
            raise ValueError("the cameras must be over twice as high as the marker. Both are in metres")
        return self


def check_floor(errand: Errand) -> None:
    west, south, east, north = errand.bounds
    if not (0.2 <= east - west <= LARGEST_FLOOR and 0.2 <= north - south <= LARGEST_FLOOR):
        raise ValueError(f"`bounds` must be from 0.2 to {LARGEST_FLOOR:g} m apart each way")
    if not errand.goals:
        raise ValueError("give the way out as `goals`, such as [[3.8, 0.7]]")
    for x, y in errand.goals:
        if not (west < x < east and south < y < north):
            raise ValueError(f"the goal ({x:g}, {y:g}) must lie within `bounds`")


class FloorMap(Grid):
    """Tape is occupied, and what no camera sees is unknown. `picture` has a pixel for each cell."""

    candies: tuple[Point, ...] = ()
    picture: NDArray[np.uint8]
