"""The world file of a tape maze, and where its cameras and marks are put."""

import math
from itertools import pairwise, product
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from clew.drivers.sim.arena.solids import Solids
from clew.schemas import Message, Pose
from clew.schemas.arena import Arena, Point, Scenery, Thing
from clew.schemas.overhead import Marker, Marks, Site, check_floor

CAMERA_STATIONS = 0.19, 0.5, 0.81  # shares of the floor's longer side
MARK_SIZE = 0.05  # the side of a mark's black square, in camera heights
ROBOT_COLOUR = 45, 45, 50

_LOWEST_CAMERA = 2.4
# Tape has no height to speak of, but with a little it is solid, and a wheel on it counts as a contact.
_TAPE_HEIGHT = 0.001
# Shares of the longer and the shorter side. Each camera sees eight, and shares three with its neighbour.
_MARK_PLACES = (
    *product((0.035, 0.345, 0.655, 0.965), (0.06, 0.5, 0.94)),
    *product(CAMERA_STATIONS, (0.28, 0.72)),
)
_NUDGES = sorted(product(np.linspace(-0.3, 0.3, 13).tolist(), repeat=2), key=lambda step: math.hypot(*step))


class OtherRobot(Message):
    """Somebody else's robot, which keeps to its `route` whatever is in the way."""

    at: Point
    heading: float = Field(0.0, allow_inf_nan=False)
    radius: float = Field(0.08, ge=0.01, le=1)
    marker: Marker = Marker(back=(40, 80, 200))
    route: tuple[Point, ...] = Field((), max_length=100)
    speed: float = Field(0.15, gt=0, allow_inf_nan=False)

    def things(self) -> tuple[Thing, ...]:
        """Its body, and the two triangles let into the top."""
        (x, y), marker = self.at, self.marker
        parts = [Thing(at=self.at, radius=self.radius, height=marker.height, colour=ROBOT_COLOUR)]
        for triangle, colour in zip(marker.triangles(), (marker.front, marker.back), strict=True):
            corners = Pose(x=x, y=y, heading=self.heading).to_world(triangle).tolist()
            parts.append(Thing(corners=corners, height=marker.height, colour=colour))
        return tuple(self._moving(part) for part in parts) if self.route else tuple(parts)

    def _moving(self, part: Thing) -> Thing:
        offset = np.mean(part.footprint(), axis=0) - self.at
        route = tuple(map(tuple, (self.route + offset).tolist()))
        return part.model_copy(update={"route": route, "speed": self.speed})


class TapeArena(Arena):
    """An arena with lines of red `tape`, `candies` and `others`. Its `things` are found by the ranger."""

    tape: tuple[Annotated[tuple[Point, ...], Field(min_length=2, max_length=100)], ...] = Field(
        (), max_length=500, description="lines, each through two points or more"
    )
    tape_width: float = Field(0.048, ge=0.005, le=0.5)
    candies: tuple[Point, ...] = Field((), max_length=100)
    others: tuple[OtherRobot, ...] = Field((), max_length=10)
    marker: Marker = Marker()

    @model_validator(mode="after")
    def _fits_under_the_cameras(self) -> Self:
        check_floor(self)
        if self.marker.height >= _LOWEST_CAMERA / 2:
            raise ValueError(f"the marker must be lower than {_LOWEST_CAMERA / 2:g} m")
        west, south, east, north = self.bounds
        places = {
            "tape": [point for line in self.tape for point in line],
            "candies": self.candies,
            "others": [point for other in self.others for point in (other.at, *other.route)],
            "start": [(self.start.x, self.start.y)],
        }
        for name, points in places.items():
            for x, y in points:
                if not (west <= x <= east and south <= y <= north):
                    raise ValueError(f"({x:g}, {y:g}) in `{name}` must lie within `bounds`")
        if max(abs(west), abs(south)) > 1000 or not math.isfinite(self.start.heading):
            raise ValueError("`bounds` must be within 1000 m of the origin, and the start's heading a number")
        if any(math.dist(*ends) < 0.001 for line in self.tape for ends in pairwise(line)):
            raise ValueError("a line of `tape` has the same point twice running")
        return self

    def contents(self) -> tuple[Thing, ...]:
        strips = (self._strip(*ends) for line in self.tape for ends in pairwise(line))
        return (*strips, *super().contents(), *(part for other in self.others for part in other.things()))

    def errand(self) -> Site:
        west, south, east, north = self.bounds
        shorter, longer = sorted((east - west, north - south))
        height = max(_LOWEST_CAMERA, shorter, 0.55 * longer)
        marks = self._marks(MARK_SIZE * height)
        return Site(**dict(super().errand()), marks=marks, camera_height=height, marker=self.marker)

    def _strip(self, start: Point, end: Point) -> Thing:
        along = np.subtract(end, start) * self.tape_width / 2 / math.dist(start, end)
        across = along[::-1] * (-1, 1)
        corners = start - along - across, end + along - across, end + along + across, start - along + across
        return Thing(corners=np.array(corners).tolist(), height=_TAPE_HEIGHT, colour=(210, 35, 35))

    def _marks(self, size: float) -> Marks:
        """Each lies on the bare floor nearest to its usual place."""
        obstacles, marks = Solids(self.contents()).obstacles(0.0), {}
        taken = [(self.start.x, self.start.y), *self.candies]
        for number, shares in enumerate(_MARK_PLACES):
            usual_x, usual_y = place(self.bounds, *shares)
            for east, north in _NUDGES:
                spot = round(usual_x + east, 3), round(usual_y + north, 3)
                is_apart = all(math.dist(spot, other) > 1.5 * size for other in taken)
                if is_apart and obstacles.nearest(*spot)[0] > size:
                    marks[number] = spot
                    taken.append(spot)
                    break
        return marks


class TapeScenery(Scenery):
    errand: Site


def place(bounds: tuple[float, float, float, float], along: float, across: float) -> Point:
    """The point at those shares of the floor's longer and shorter side."""
    west, south, east, north = bounds
    x, y = (along, across) if east - west >= north - south else (across, along)
    return west + x * (east - west), south + y * (north - south)
