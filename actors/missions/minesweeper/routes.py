"""Routes round the known mines (Karlsson et al. 2014, section 5.5), cut into legs that need no stop.

The wheels are safe only where the sensors have been. In a tight curve the inner wheel cuts inside their
sweep, so a corner is rounded only if there is room for a wide arc. At any other a leg ends.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from clew.actors.planning.grid import GridPlanner
from clew.actors.planning.grid.clearance import ladder
from clew.schemas import wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.grid import Grid
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import MineMap
from clew.schemas.path import Path, Point

SLIGHT = math.radians(4)
"""In a turn of less than this, the wheels stay behind the sensors."""

_BEACON = 0.05  # from its middle, with room for an error of the pose
_STOP = 0.03  # the robot keeps this far from where it once had to stop, so no find comes twice
_ESCAPE = 0.15
_SHAVED = 0.012  # of the clearance, to save a corner
_TYRE_MARGIN = 0.0035
_WIDEST_ARC = 1.0


def direction(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def half_width(chassis: Chassis, track: float) -> float:
    """From the middle to just outside a tyre."""
    return (track + chassis.tyre_width) / 2 + _TYRE_MARGIN


def arc_radius(chassis: Chassis, track: float) -> float:
    """The least at which the inner wheel stays behind the sensors; 0 if they are too narrow for any."""
    tyre, row = half_width(chassis, track), chassis.half_row
    radius = (chassis.radius**2 - tyre**2) / (2 * (row - tyre)) if row > tyre else math.inf
    return max(radius, row) if radius <= _WIDEST_ARC else 0.0


class Router:
    """`room` holds each cell's distance from the nearest point of a mine."""

    def __init__(
        self, errand: BeaconErrand, map: MineMap, chassis: Chassis, track: float, planner: GridPlanner
    ) -> None:
        self._planner, self._chassis = planner, chassis
        self._least = max(chassis.half_row, half_width(chassis, track))
        self._x, self._y = x, y = np.meshgrid(*map.centres())
        west, south, east, north = errand.bounds
        # How far each cell is from being forbidden for any other reason.
        self._spare: Floats = np.minimum.reduce([x - west, east - x, y - south, north - y]) - chassis.half_row
        for beacon in errand.places():
            self._spare = np.minimum(self._spare, self._distances(beacon) - _BEACON - chassis.radius)
        self.room = np.full(x.shape, math.inf)
        self.map = map.model_copy(update={"mines": map.mines[:0], "stops": map.stops[:0]})
        self.learn(map)

    def learn(self, map: MineMap) -> None:
        for mine in map.mines[len(self.map.mines) :].tolist():
            np.minimum(self.room, self._distances(mine), out=self.room)
        for stop in map.stops[len(self.map.stops) :].tolist():
            np.minimum(self._spare, self._distances(stop) - _STOP, out=self._spare)
        self.map = map

    def clearances(self) -> list[float]:
        """The map's own, and those to fall back on, down to what the robot just passes."""
        least = min(self._least, self.map.clearance)
        return list(ladder(least, self.map.clearance - least))

    def spare(self, clearance: float) -> Floats:
        """Negative where the axle may not be."""
        return np.asarray(np.minimum(self._spare, self.room - clearance))

    def route(self, start: Point, goal: Point, within: float) -> list[Point] | None:
        """To the goal or to a place `within` so far of it, with the most clearance that leaves a way."""
        map = self.map
        (xs, ys), (x, y) = map.centres(), start
        inside = min(max(x, xs[0]), xs[-1]), min(max(y, ys[0]), ys[-1])
        for clearance in self.clearances():
            spare = self.spare(clearance)
            grid = self._grid(spare < 0)
            if (target := self._planner.nearest_open(grid, goal, within)) is None:
                continue
            if (here := spare[map.cell_at(inside)]) < map.cell / 2:
                # A robot that is too near may leave by any way that takes it no nearer.
                way_out = (self._distances(inside) < _ESCAPE) & (spare >= here - map.cell)
                spare[way_out] = spare[way_out].clip(min=0)
                grid = self._grid(spare < 0)
            if self._planner.is_clear(grid, [inside, target]):
                return [start, target]
            if path := self._planner.plan(grid, inside, target).path:
                return [start, *self._fewer(path.points, self._grid(spare < -_SHAVED))]
        return None

    def _fewer(self, points: Sequence[Point], grid: Grid) -> Iterator[Point]:
        """The points after the first, less those that only hug a circle of clearance: each costs a turn."""
        last = points[0]
        for point, following in pairwise(points[1:]):
            if not self._planner.is_clear(grid, [last, following]):
                yield (last := point)
        yield points[-1]

    def first_leg(self, route: Sequence[Point], radius: float) -> Path:
        """As far as the first corner that cannot be rounded to that radius."""
        points, used = list(route[:2]), 0.0
        for (before, corner), (_, after) in pairwise(pairwise(route)):
            turn = wrap_angle(direction(corner, after) - direction(before, corner))
            cut = radius * math.tan(abs(turn) / 2)
            fits = used + cut <= math.dist(before, corner) and cut <= math.dist(corner, after)
            if not radius or not (
                abs(turn) < SLIGHT or (fits and self._has_room(before, corner, turn, radius))
            ):
                break
            points.append(after)
            used = cut
        return Path.through(points, radii=[radius] * (len(points) - 2))

    def _has_room(self, before: Point, corner: Point, turn: float, radius: float) -> bool:
        heading, side = direction(before, corner), math.copysign(radius, turn)
        begins = complex(*corner) - radius * math.tan(abs(turn) / 2) * np.exp(1j * heading)
        arc = begins + 1j * side * (np.exp(1j * heading) - np.exp(1j * (heading + np.linspace(0, turn, 9))))
        cells = [self.map.cell_at((place.real, place.imag)) for place in arc.tolist()]
        least = self._chassis.radius
        return all(cell and self.room[cell] >= least and self._spare[cell] >= 0 for cell in cells)

    def _grid(self, blocked: NDArray[np.bool_]) -> Grid:
        return Grid(cells=blocked.view(np.uint8), cell=self.map.cell, origin=self.map.origin)

    def _distances(self, point: Point) -> Floats:
        return np.asarray(np.sqrt((self._x - point[0]) ** 2 + (self._y - point[1]) ** 2))
