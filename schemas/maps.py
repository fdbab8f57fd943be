"""Maps from files, questions about them, and the answers: what the `plan` graph exchanges."""

import math

from pydantic import FiniteFloat

from clew.schemas.grid import Grid
from clew.schemas.message import Message
from clew.schemas.path import Path, Point
from clew.schemas.pose import Pose


class Axes(Message):
    """How a map file's own x and y lie on its grid, which is always upright as the file's picture is.

    With `y_down`, y counts down the rows. With a `yaw`, the grid lies turned anticlockwise about `pivot`.
    """

    y_down: bool = False
    yaw: FiniteFloat = 0.0
    pivot: tuple[FiniteFloat, FiniteFloat] = (0.0, 0.0)

    def to_grid(self, point: Point) -> Point:
        return self._turned(point, -self.yaw)

    def to_map(self, point: Point) -> Point:
        return self._turned(point, self.yaw)

    def _turned(self, point: Point, angle: float) -> Point:
        if self.y_down:
            return point[0], 0.0 - point[1]
        if not angle:
            return point
        x, y, cos, sin = point[0] - self.pivot[0], point[1] - self.pivot[1], math.cos(angle), math.sin(angle)
        return self.pivot[0] + cos * x - sin * y, self.pivot[1] + sin * x + cos * y


class Map(Grid):
    """A grid in the units of the file that it came from: metres, cells or pixels."""

    axes: Axes = Axes()

    def corner(self) -> Pose:
        """Where the grid's origin lies on the floor, and which way its columns run."""
        x, y = self.origin if self.axes.y_down else self.axes.to_map(self.origin)
        return Pose(x=x, y=y, heading=self.axes.yaw)


class Trip(Message):
    """In the map's own axes. `listed_length` is the optimum that a scenario file gives."""

    start: tuple[FiniteFloat, FiniteFloat]
    goal: tuple[FiniteFloat, FiniteFloat]
    listed_length: float | None = None


class Trips(Message):
    trips: tuple[Trip, ...]


class MapPath(Path):
    """The answer to a trip, in the map's own axes. With a `reason` there is no route, and no points."""

    trip: Trip
    reason: str | None
    expanded: int
    axes: Axes

    def on_floor(self) -> Path:
        """As it lies beside `Map.corner`: rows that count downwards become y to the left."""
        return Path.through(map(self.axes.to_grid, self.points)) if self.axes.y_down else self
