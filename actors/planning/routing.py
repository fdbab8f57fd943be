"""Keeps a route to one goal across a map that changes, with the most clearance that leaves a way.

Unknown ground is planned over as free, since it will be seen in time. Next to the robot it may not be, so
there it is an obstacle.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clew.actors.control.look_ahead import stations
from clew.actors.planning.grid import GridPlanner, PlannerName, Refusal
from clew.actors.planning.grid.clearance import Clearance, distances, ladder
from clew.schemas import Grid, Occupancy, Path
from clew.schemas.arrays import Floats
from clew.schemas.path import Point

_STRAYED = 0.1
_SHORTER = 0.8  # a route that is still clear gives way only to one of this share of its length


@dataclass(frozen=True)
class Room:
    body: float = 0.2
    gap: float = 0.05
    """The least between the body and an obstacle."""
    margin: float = 0.1
    """And what is added where there is room."""
    blind: float = 0.0
    """How near unknown ground is an obstacle."""


class Router:
    """If `path` has no points, `trouble` says why."""

    def __init__(self, planner: PlannerName, room: Room) -> None:
        self._planner, self.room = GridPlanner(planner), room
        self.plans = 0
        self.drop()

    def drop(self) -> None:
        """The next update plans afresh."""
        self.path, self.trouble = Path.through([]), ""
        self._margin = 0.0

    def update(self, grid: Grid, here: Point, goal: Point, reconsider: bool = False) -> bool:
        """Whether there is a new `path`. With `reconsider` even a clear one may give way to a better."""
        mapped, unseen = self._spare(grid, here)
        left = self._left(self._allowed(mapped, unseen, self._margin, here, goal), here)
        if left is not None and not reconsider:
            return False
        path, margin, trouble = self._plan(mapped, unseen, here, goal)
        if left is not None and not (
            path.points and path.length < _SHORTER * left and margin >= self._margin
        ):
            return False
        is_new = path != self.path
        self.path, self._margin, self.trouble = path, margin, trouble
        return is_new

    def _spare(self, grid: Grid, here: Point) -> tuple[Clearance, Floats]:
        """The room beyond the least, from obstacles and from unknown ground nearby."""
        room, (xs, ys) = self.room, grid.centres()
        least = room.body / 2 + room.gap
        mapped = Clearance(Clearance.of(grid).metres - least, grid.cell, grid.origin)
        is_near = (xs - here[0]) ** 2 + (ys[:, None] - here[1]) ** 2 < room.blind**2
        return mapped, grid.cell * distances(is_near & (grid.cells == Occupancy.UNKNOWN.value)) - least

    def _allowed(
        self, mapped: Clearance, unseen: Floats, margin: float, here: Point, goal: Point
    ) -> Clearance:
        """Negative where the axle may not be. At an end that lacks the margin, it grows with the distance."""
        rows, columns = mapped.metres.shape
        xs = mapped.origin[0] + (np.arange(columns) + 0.5) * mapped.cell
        ys = mapped.origin[1] + (np.arange(rows)[:, None] + 0.5) * mapped.cell
        spare = Clearance(np.minimum(mapped.metres - margin, unseen), mapped.cell, mapped.origin)
        at_start, at_goal = spare.at(np.array([here, goal])).tolist()
        # A robot that is too near may leave by any way that takes it no nearer.
        lacks = -at_start, min(-at_goal, margin + self.room.gap / 2)
        eased = np.zeros_like(unseen)
        for (x, y), lack in zip((here, goal), lacks, strict=True):
            if lack > 0:
                away = np.maximum(np.hypot(xs - x, ys - y) - 2 * mapped.cell, 0)
                eased = np.maximum(eased, lack + 1e-6 - away / 3)
        spare.metres = spare.metres + eased
        return spare

    def _left(self, allowed: Clearance, here: Point) -> float | None:
        """The length of what is left of the path, if that is still good."""
        if not self.path.points:
            return None
        points = stations(self.path, allowed.cell)
        offs = np.hypot(*(points - here).T)
        ahead = points[offs.argmin() :]
        # The slack keeps a map that flickers by a cell from changing the route each time.
        slack = min(allowed.cell, self.room.gap / 2) + self._margin / 4
        if offs.min() > _STRAYED or allowed.at(ahead).min() < -slack:
            return None
        return self.path.length * len(ahead) / len(points)

    def _plan(self, mapped: Clearance, unseen: Floats, here: Point, goal: Point) -> tuple[Path, float, str]:
        self.plans += 1
        for margin in ladder(0, self.room.margin):
            grid = self._allowed(mapped, unseen, margin, here, goal).grid(0)
            plan = self._planner.plan(grid, here, goal)
            if plan.path:
                return self._straightened(grid, plan.path), margin, ""
        trouble = (
            "something stands on the goal, or too near it"
            if plan.reason == Refusal.GOAL_BLOCKED
            else plan.reason
        )
        return Path.through([]), 0.0, str(trouble)

    def _straightened(self, grid: Grid, path: Path) -> Path:
        """Without the corners that only hug a cell, since a robot stops for each sharp one."""
        points = [path.points[0]]
        for point, following in pairwise(path.points[1:]):
            is_stub = math.dist(points[-1], point) < 2 * grid.cell
            if not (is_stub or self._planner.is_clear(grid, [points[-1], following])):
                points.append(point)
        return Path.through([*points, path.points[-1]])
