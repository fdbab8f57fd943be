"""The way out of a mapped maze, by D* Lite, past the candies that pay and round what the ranger finds.

Harsh and Bird (2012) planned once, for a point, among walls grown by half the robot and a tenth, on cells of
a sixth of it. A shortest route grazes those walls, so a margin is added wherever the maze leaves room.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from clew.actors.control.look_ahead import stations
from clew.actors.missions.overhead.candies import best_tour
from clew.actors.planning.grid import GridPlanner
from clew.actors.planning.grid.clearance import Clearance, ladder
from clew.schemas.grid import Grid
from clew.schemas.overhead import FloorMap
from clew.schemas.path import Path, Point

_THERE = 0.025  # metres from a leg's end
_CANDY_REACH, _GOAL_REACH = 0.02, 0.06  # how far from each a leg may end, if a wall is too near
_STRAYED = 0.15
_MOST_CANDIES = 6  # the nearest are weighed at any one time
_TURN_SECONDS = 1.5  # what a candy costs besides the way there


@dataclass(frozen=True)
class Habits:
    body: float = 0.16
    margin: float = 0.05
    speed: float = 0.17
    candy_seconds: float = 10.0


class Router:
    """`path` is the present leg, to a candy or a goal. If there is none, `trouble` says why."""

    def __init__(self, floor: FloorMap, goals: tuple[Point, ...], habits: Habits) -> None:
        self._floor, self._habits = floor, habits
        self.goals, self._candies = list(goals), list(floor.candies)
        self._planners: dict[Point | None, GridPlanner] = defaultdict(partial(GridPlanner, "dstar-lite"))
        self._grids: list[Grid] = []
        self.path, self.trouble = Path.through([]), ""
        self._stations = stations(self.path, 1.0)
        self._target: Point | None = None
        self._is_stale = True
        self.collected = self.plans = 0
        self.avoid(np.empty((0, 2)))

    def avoid(self, points: NDArray[np.float64]) -> None:
        """These obstacles replace the last."""
        body, margin = self._habits.body, self._habits.margin
        room = Clearance.sampled(self._floor, body / 6, points)
        grids = [room.grid(clearance) for clearance in ladder(1.1 * body / 2, margin)]
        self._is_stale |= not self._grids or not all(
            np.array_equal(new.cells, old.cells) for new, old in zip(grids, self._grids, strict=True)
        )
        self._grids = grids

    def update(self, here: Point) -> bool:
        """Whether there is a new `path`. The errand is done when no `goals` are left."""
        is_there = bool(self.path.points) and math.dist(here, self.path.points[-1]) < _THERE
        for candy in self._candies[:]:
            if math.dist(here, candy) < _THERE or (is_there and candy == self._target):
                self._candies.remove(candy)
                self.collected += 1
                self._is_stale = True
        if is_there and self._target == self.goals[0]:
            del self.goals[0]
            self._is_stale = True
        if not self._is_stale and len(self._stations):
            self._is_stale = np.hypot(*(self._stations - here).T).min() > _STRAYED
        if not self._is_stale and self.path.points:
            return False
        before, self._is_stale = self.path, False
        self.path = self._plan(here) if self.goals else Path.through([])
        self._stations = stations(self.path, _STRAYED / 3)
        return self.path != before

    def _plan(self, here: Point) -> Path:
        habits, goal = self._habits, self.goals[0]
        self.plans += 1
        for grid in self._grids:
            # Shorter than any way through a wall to its far side.
            start = self._planners[None].nearest_open(grid, here, habits.margin + 0.4 * habits.body)
            if start and (path := self._leg(grid, start, goal)):
                self._target = self._next_candy(grid, start, path) or goal
                self.trouble = ""
                return self._leg(grid, start, self._target) or path
        if start is None:
            self.trouble = "the robot is too near a wall, or outside what the cameras have mapped"
        elif self._planners[None].nearest_open(grid, goal, _GOAL_REACH) is None:
            self.trouble = "the goal is too near a wall, or outside what the cameras have mapped"
        else:
            self.trouble = "no route that is wide enough leads to the goal"
        return Path.through([])

    def _leg(self, grid: Grid, start: Point, target: Point) -> Path | None:
        """Each target has its own search, which is repaired and never repeated."""
        end = self._planners[None].nearest_open(
            grid, target, _GOAL_REACH if target in self.goals else _CANDY_REACH
        )
        return end and self._planners[target].plan(grid, start, end).path

    def _next_candy(self, grid: Grid, start: Point, direct: Path) -> Point | None:
        habits = self._habits
        if habits.candy_seconds <= _TURN_SECONDS:
            return None

        def seconds(origin: Point, target: Point) -> float:
            opening = self._planners[None].nearest_open(grid, origin, _CANDY_REACH)
            path = opening and self._leg(grid, opening, target)
            return path.length / habits.speed if path else math.inf

        times = sorted((seconds(start, candy), candy) for candy in self._candies)[:_MOST_CANDIES]
        candies = [candy for time, candy in times if time < math.inf]
        between = [[0.0] * len(candies) for _ in candies]
        for one, candy in enumerate(candies):
            for other in range(one):
                between[one][other] = between[other][one] = seconds(candy, candies[other])
        order = best_tour(
            direct.length / habits.speed,
            [time for time, _ in times[: len(candies)]],
            between,
            [seconds(candy, self.goals[0]) for candy in candies],
            habits.candy_seconds - _TURN_SECONDS,
        )
        return candies[order[0]] if order else None
