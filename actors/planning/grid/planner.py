"""What all the planners share: clearance, metres, the ends of a route, and the reasons for having none."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from clew.actors.planning.grid.padded_grid import TOUCH, Found, Mask, Place, Query, turns_only, with_clearance
from clew.schemas.errors import InputError, suggest
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.path import Path, Point

PlannerName = Literal["astar", "astar-pruned", "dstar-lite", "diffusion", "any-angle"]
Unknown = Literal["blocked", "free"]


class Refusal(StrEnum):
    START_OUTSIDE = "the start is outside the map"
    START_BLOCKED = "the start is on an obstacle"
    START_UNKNOWN = "the start is on unknown ground"
    START_TOO_NEAR = "the start is too near an obstacle for the robot's radius"
    GOAL_OUTSIDE = "the goal is outside the map"
    GOAL_BLOCKED = "the goal is on an obstacle"
    GOAL_UNKNOWN = "the goal is on unknown ground"
    GOAL_TOO_NEAR = "the goal is too near an obstacle for the robot's radius"
    NO_ROUTE = "no route leads from the start to the goal"


@dataclass(frozen=True)
class Plan:
    """A path, or the reason why there is none."""

    path: Path | None
    reason: Refusal | None = None
    expanded: int = 0


class GridPlanner:
    """One of the planners, set up for one robot. The package's docstring describes the settings."""

    def __init__(
        self,
        name: PlannerName = "astar",
        *,
        radius: float = 0.0,
        unknown: Unknown = "blocked",
        neighbours: Literal[4, 8] | None = None,
        escape: float = 0.0,
        rng: np.random.Generator | None = None,
    ) -> None:
        for what, word, known in ("planner", name, PlannerName), ("kind of unknown", unknown, Unknown):
            if word not in get_args(known):
                raise InputError(f"there is no {what} '{word}'. {suggest(word, get_args(known))}")
        if neighbours not in (None, 4, 8):
            raise InputError(f"a cell has 4 or 8 neighbours, not {neighbours}.")
        if not (0 <= radius < math.inf and escape >= 0):
            raise InputError(f"radius and escape must be 0 or more metres, not {radius} and {escape}.")
        self._radius, self._unknown, self._escape = radius, unknown, escape
        self._seen: Grid | None = None
        self._search = _search(name, neighbours, rng or np.random.default_rng(0))
        # Compile now, and not while a robot waits for its first path.
        corner = np.pad(np.array([[False, True], [False, False]]), 1, constant_values=True)
        self._search(Query(corner, (1.5, 1.5), (2.5, 2.5)))

    def plan(self, grid: Grid, start: Point, goal: Point) -> Plan:
        self._look_at(grid)
        fault, way_out = self._fault(grid, start), None
        if fault == "TOO_NEAR" and self._escape:
            way_out = self._way_out(grid, start)
        if fault and not way_out:
            return Plan(None, Refusal[f"START_{fault}"])
        if fault := self._fault(grid, goal):
            return Plan(None, Refusal[f"GOAL_{fault}"])
        route, expanded = self._search(
            Query(self._padded, _place(grid, way_out or start), _place(grid, goal))
        )
        if route is None:
            return Plan(None, Refusal.NO_ROUTE, expanded)
        turns = (turns_only(route)[1:-1] - 1) * grid.cell + grid.origin
        lead = [start, way_out] if way_out and way_out != tuple(goal) else [start]
        return Plan(Path.through([*lead, *turns.tolist(), goal]), None, expanded)

    def blocked(self, grid: Grid) -> Mask:
        """The cells that the robot's centre may not enter."""
        self._look_at(grid)
        return self._padded[1:-1, 1:-1].copy()

    def is_clear(self, grid: Grid, points: Sequence[Point]) -> bool:
        """Whether the lines through these points stay on the grid and touch no blocked cell."""
        from clew.actors.planning.grid.sight import in_sight

        self._look_at(grid)
        if any(self._fault(grid, point) for point in points):
            return False
        places = [_place(grid, point) for point in points]
        return all(in_sight(self._padded, *here, *there) for here, there in pairwise(places))

    def nearest_open(self, grid: Grid, point: Point, within: float = math.inf) -> Point | None:
        """The point itself if the robot fits there, or else the nearest centre of a cell where it does."""
        self._look_at(grid)
        return next(self._open_around(grid, point, within), None) if self._fault(grid, point) else point

    def _look_at(self, grid: Grid) -> None:
        seen = self._seen
        if seen is not None and seen.cell == grid.cell and np.array_equal(seen.cells, grid.cells):
            return
        self._seen = Grid(cells=grid.cells.copy(), cell=grid.cell)
        is_open = self._seen.cells == Occupancy.FREE.value
        if self._unknown == "free":
            is_open |= self._seen.cells == Occupancy.UNKNOWN.value
        self._obstacles = np.pad(~is_open, 1, constant_values=True)
        self._padded = np.pad(with_clearance(~is_open, self._radius / grid.cell), 1, constant_values=True)

    def _fault(self, grid: Grid, point: Point) -> str | None:
        """The second half of the name of the `Refusal` that a route with an end here would get."""
        if (cell := grid.cell_at(point)) is None:
            return "OUTSIDE"
        row, column = cell
        if self._obstacles[row + 1, column + 1]:
            return "UNKNOWN" if grid.cells[cell] == Occupancy.UNKNOWN else "BLOCKED"
        return "TOO_NEAR" if self._padded[row + 1, column + 1] else None

    def _open_around(self, grid: Grid, point: Point, within: float) -> Iterator[Point]:
        """The centres of open cells, nearest first."""
        xs, ys = grid.centres()
        columns, rows = (
            np.flatnonzero(abs(xs - point[0]) <= within),
            np.flatnonzero(abs(ys - point[1]) <= within),
        )
        open_rows, open_columns = np.nonzero(~self._padded[np.ix_(rows + 1, columns + 1)])
        xs, ys = xs[columns[open_columns]], ys[rows[open_rows]]
        distances = np.hypot(xs - point[0], ys - point[1])
        for index in np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= within)]:
            yield float(xs[index]), float(ys[index])

    def _way_out(self, grid: Grid, start: Point) -> Point | None:
        from clew.actors.planning.grid.sight import in_sight

        for point in self._open_around(grid, start, self._escape):
            if in_sight(self._obstacles, *_place(grid, start), *_place(grid, point)):
                return point
        return None


def _place(grid: Grid, point: Point) -> Place:
    """A point on the very edge of its cell moves just inside, where it does not touch the next."""
    cell = grid.cell_at(point)
    assert cell is not None
    x, y = (
        1 + min(max(float(value - origin) / grid.cell, least + 2 * TOUCH), least + 1 - 2 * TOUCH)
        for value, origin, least in zip(point, grid.origin, cell[::-1], strict=True)
    )
    return x, y


def _search(name: PlannerName, neighbours: int | None, rng: np.random.Generator) -> Callable[[Query], Found]:
    """Each is imported only when asked for, as numba is slow to load."""
    match name:
        case "astar":
            from clew.actors.planning.grid.astar import AStar

            return AStar(neighbours or 8)
        case "astar-pruned":
            from clew.actors.planning.grid.astar import AStar
            from clew.actors.planning.grid.pruning import pruned_astar

            return partial(pruned_astar, AStar(neighbours or 4, rng))
        case "dstar-lite":
            from clew.actors.planning.grid.dstar_lite import DStarLite

            return DStarLite(neighbours or 8)
        case "diffusion":
            from clew.actors.planning.grid.diffusion import diffusion

            return diffusion
        case "any-angle":
            from clew.actors.planning.grid.any_angle import any_angle

            return any_angle
