"""A minefield as a world file describes it, what a robot is told of it, and the build of that robot."""

import cmath
import math
from itertools import combinations
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, FiniteFloat, model_validator

from clew.schemas.arena import Arena, Colour, Errand, Point, Thing, rectangle
from clew.schemas.message import Message
from clew.schemas.pose import Pose

_LONGEST_SIDE = 10.0
_BEACON_SIDE, _BEACON_HEIGHT = 0.05, 0.30
_FARTHEST = 1000.0

_Place = Annotated[float, Field(ge=-_FARTHEST, le=_FARTHEST)]


class Mine(Message):
    """A square of black paper."""

    at: tuple[_Place, _Place]
    size: float = Field(0.1, ge=0.005, le=_LONGEST_SIDE)
    turn_deg: FiniteFloat = 0.0


class BeaconErrand(Errand):
    """An errand among red beacons, whose places are known. By default one stands in each corner."""

    start: Pose = Pose(x=0.25, y=0.25, heading=0)
    goals: tuple[Point, ...] = Field((), max_length=1000)
    bounds: tuple[_Place, _Place, _Place, _Place] = Field(
        (0.0, 0.0, 1.55, 1.55), description="west, south, east, north"
    )
    beacons: tuple[tuple[_Place, _Place], ...] | None = Field(None, min_length=3, max_length=12)
    pillars: Literal["triangular", "round"] = Field("triangular", description="a triangle points north")

    @model_validator(mode="after")
    def _can_be_done(self) -> Self:
        west, south, east, north = self.bounds
        if not (0.3 <= east - west <= _LONGEST_SIDE and 0.3 <= north - south <= _LONGEST_SIDE):
            raise ValueError(f"the sides of `bounds` must be from 0.3 to {_LONGEST_SIDE:g} m long")
        if not (west < self.start.x < east and south < self.start.y < north):
            raise ValueError(f"`start` must lie inside the `bounds`, which are {list(self.bounds)}")
        if not math.isfinite(self.start.heading):
            raise ValueError("the `heading` of `start` must be a finite number of radians")
        if any(math.dist(*pair) < 2 * _BEACON_SIDE for pair in combinations(self.places(), 2)):
            raise ValueError(f"`beacons` must stand at least {2 * _BEACON_SIDE:g} m apart")
        return self

    def places(self) -> tuple[Point, ...]:
        """Where the beacons stand."""
        return self.beacons or rectangle(*self.bounds)

    def outline(self, beacon: Point) -> tuple[Point, ...]:
        """The footprint of the pillar that stands there."""
        if self.pillars == "round":
            return Thing(at=beacon, radius=_BEACON_SIDE / 2).footprint()
        return _polygon(beacon, 3, _BEACON_SIDE, 90)

    def middles(self, seen_from: Pose) -> list[Point]:
        """Where each beacon seems to be. The middle of a triangle's outline is up to 7 mm off its centre."""
        middles = []
        for beacon in self.places():
            centre = complex(*beacon)
            left = cmath.rect(1, cmath.phase(centre - complex(seen_from.x, seen_from.y)) + math.pi / 2)
            spread = [((complex(*corner) - centre) / left).real for corner in self.outline(beacon)]
            middle = centre + left * (min(spread) + max(spread)) / 2
            middles.append((middle.real, middle.imag))
        return middles


class Minefield(BeaconErrand, Arena):
    """Mines on a bright floor. Any other dark paint among `things` is a mine too."""

    mines: tuple[Mine, ...] = Field((), max_length=500)
    floor_colour: Colour = (225, 222, 215)
    floor_contrast: float = Field(0.02, ge=0, le=1, description="its blotches, as a share of its colour")

    def errand(self) -> BeaconErrand:
        return BeaconErrand(**{name: getattr(self, name) for name in BeaconErrand.model_fields})

    def contents(self) -> tuple[Thing, ...]:
        mines = (
            Thing(corners=_polygon(mine.at, 4, mine.size, mine.turn_deg + 45), height=0, colour=(25, 25, 25))
            for mine in self.mines
        )
        pillars = (
            Thing(corners=self.outline(at), height=_BEACON_HEIGHT, colour=(210, 35, 35))
            for at in self.places()
        )
        return (*super().contents(), *mines, *pillars)


class Chassis(Message):
    """Where a minesweeper's parts are, in metres from the midpoint of its axle."""

    model_config = ConfigDict(allow_inf_nan=False)

    sensors: int = Field(16, ge=2, le=64, description="floor sensors in one row, counted from the left")
    sensor_pitch: float = Field(0.01, gt=0, le=0.1)
    sensors_ahead: float = Field(0.05, gt=0, le=0.5)
    tyre_width: float = Field(0.026, gt=0, le=0.2)
    head_ahead: float = Field(0.0, ge=-0.5, le=0.5, description="of the axis about which the camera pans")

    @property
    def half_row(self) -> float:
        return self.sensor_pitch * (self.sensors - 1) / 2

    @property
    def radius(self) -> float:
        """Of the circle that the ends of the row describe in a turn on the spot."""
        return math.hypot(self.half_row, self.sensors_ahead)

    def spots(self) -> NDArray[np.float64]:
        """A row of x, y for each floor sensor."""
        across = np.linspace(self.half_row, -self.half_row, self.sensors)
        return np.column_stack([np.full(self.sensors, self.sensors_ahead), across])


def _polygon(centre: Point, sides: int, side: float, turn_deg: float) -> tuple[Point, ...]:
    radius, first = side / 2 / math.sin(math.pi / sides), math.radians(turn_deg % 360)
    corners = (cmath.rect(radius, first + math.tau * index / sides) for index in range(sides))
    return tuple((centre[0] + corner.real, centre[1] + corner.imag) for corner in corners)
