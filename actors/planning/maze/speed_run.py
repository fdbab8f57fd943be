"""The quickest run from a maze's start to its goal, from rest to rest.

A run is straights joined by arcs. On a straight the mouse speeds up and brakes as hard as it may; an arc
is driven at the one speed at which the sideways acceleration is as great. The search is Dijkstra's, from
corner to corner, since a straight's time depends on its whole length. It works in half cells, where both
coordinates of a cell's centre are odd, and one of those of a gap's middle is even.
"""

import heapq
import math
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from clew.actors.planning.maze.routes import Route
from clew.schemas import Maze, Wall
from clew.schemas.maze import Cell
from clew.schemas.path import Path

_SLIM = 0.08 / 0.18  # the widest body that takes diagonals, in cells
_STEPS = (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)  # by eighths of a turn


class _Corner(NamedTuple):
    radius: float  # in cells
    angle: float


# An arc round a post could have half a cell. These have less, as a real turn cuts inside its arc.
_CORNERS = (
    _Corner(0, 0),
    _Corner(4 / 9, math.pi / 2),
    _Corner(4 / 9, math.pi / 4),
    _Corner(1 / 3, math.pi / 2),
)
_REST, _SQUARE, _SLANT, _BETWEEN_DIAGONALS = range(4)

_State = tuple[int, int, int, int]  # where a corner is, the direction after it, and its kind


@dataclass(frozen=True)
class Pace:
    """What a mouse can do in a speed run. `body` is its diameter."""

    speed: float = 1.5
    acceleration: float = 3.0
    body: float = 0.123


class SpeedRun(NamedTuple):
    route: Route  # its cost is in seconds
    path: Path


def plan_speed_run(maze: Maze, pace: Pace) -> SpeedRun | None:
    """Unknown walls are taken to be open. The mouse may set off in any direction."""
    rules = maze.rules
    has_diagonals = pace.body <= _SLIM * rules.scale.cell * (1 + 1e-9)
    times = _leg_times(pace, rules.scale.cell, 2 * max(rules.columns, rules.rows))
    if rules.start in rules.goals:
        return SpeedRun(Route(0.0, (rules.start,)), Path.through([rules.scale.centre(rules.start)]))
    is_free, goals = _free_places(maze), {(2 * x + 1, 2 * y + 1) for x, y in rules.goals}
    start = 2 * rules.start[0] + 1, 2 * rules.start[1] + 1
    queue: list[tuple[float, _State]] = [(0.0, (*start, direction, _REST)) for direction in (0, 2, 4, 6)]
    best = {state: 0.0 for _, state in queue}
    came_from: dict[_State, _State] = {}
    while queue:
        seconds, state = heapq.heappop(queue)
        x, y, direction, kind = state
        if seconds > best[state]:
            continue
        if (x, y) in goals:
            corners = [state]
            while corners[-1] in came_from:
                corners.append(came_from[corners[-1]])
            return _describe(corners[::-1], seconds, maze, pace)
        (east, north), is_diagonal = _STEPS[direction], direction % 2
        for leg in times[kind][is_diagonal]:
            # A run ends in the middle of the first goal cell that it enters.
            if (x, y) in goals or (is_diagonal and _centre_between(x, y, east, north) in goals):
                break
            x, y = x + east, y + north
            if not is_free[x][y]:
                break
            ways = ((0, _REST),) if (x, y) in goals else _ways_on(x % 2, y % 2, direction, has_diagonals)
            for onward, corner in ways:
                if (total := seconds + leg[corner]) < best.get(after := (x, y, onward, corner), math.inf):
                    best[after], came_from[after] = total, state
                    heapq.heappush(queue, (total, after))
    return None


def _free_places(maze: Maze) -> list[list[bool]]:
    is_free = np.ones((2 * maze.rules.columns + 1, 2 * maze.rules.rows + 1), bool)
    is_free[::2, 1::2], is_free[1::2, ::2] = maze.vertical != Wall.PRESENT, maze.horizontal != Wall.PRESENT
    is_free[[0, -1], :] = is_free[:, [0, -1]] = False
    free: list[list[bool]] = is_free.tolist()
    return free


def _centre_between(x: int, y: int, east: int, north: int) -> tuple[int, int]:
    """That of the cell in which a step lies."""
    return x if x % 2 else x + east, y if y % 2 else y + north


@cache
def _ways_on(odd_x: int, odd_y: int, direction: int, has_diagonals: bool) -> tuple[tuple[int, int], ...]:
    """Each direction to which the mouse can turn at such a place, with the kind of that corner."""
    if odd_x and odd_y:
        return ((direction + 2) % 8, _SQUARE), ((direction - 2) % 8, _SQUARE)
    if not has_diagonals:
        return ()
    east, north = _STEPS[direction]
    through = _STEPS.index((0, north) if odd_x else (east, 0))
    if through == direction:
        return ((direction + 1) % 8, _SLANT), ((direction - 1) % 8, _SLANT)
    return (through, _SLANT), ((2 * through - direction) % 8, _BETWEEN_DIAGONALS)


@cache
def _leg_times(pace: Pace, cell: float, most_steps: int) -> list[list[list[list[float]]]]:
    """The time of a straight with the arc after it, by [kind before][is diagonal][steps - 1][kind after]."""
    return [
        [
            [
                [_leg_time(before, steps * step, after, pace, cell) for after in _CORNERS]
                for steps in range(1, most_steps + 1)
            ]
            for step in (0.5, math.sqrt(0.5))
        ]
        for before in _CORNERS
    ]


def _leg_time(before: _Corner, cells: float, after: _Corner, pace: Pace, cell: float) -> float:
    """The radii are such that any straight that fits is long enough for its change of speed."""
    length = (cells - sum(radius * math.tan(angle / 2) for radius, angle in (before, after))) * cell
    if length < 0:
        return math.inf
    rate = pace.acceleration
    first, last = (min(math.sqrt(rate * corner.radius * cell), pace.speed) for corner in (before, after))
    peak = min(math.sqrt(rate * length + (first**2 + last**2) / 2), pace.speed)
    cruise = length - (2 * peak**2 - first**2 - last**2) / (2 * rate)
    arc = after.radius * cell * after.angle / last if last else 0.0
    return (2 * peak - first - last) / rate + cruise / peak + arc


def _describe(corners: list[_State], seconds: float, maze: Maze, pace: Pace) -> SpeedRun:
    passed: list[Cell] = []
    for (x, y, direction, _), (to_x, to_y, _, _) in pairwise(corners):
        east, north = _STEPS[direction]
        while (x, y) != (to_x, to_y):
            centre = _centre_between(x, y, east, north)
            passed.append((centre[0] // 2, centre[1] // 2))
            x, y = x + east, y + north
    cell = maze.rules.scale.cell
    path = Path.through(
        [(x * cell / 2, y * cell / 2) for x, y, _, _ in corners],
        speeds=[pace.speed] * (len(corners) - 1),
        radii=[_CORNERS[kind].radius * cell for _, _, _, kind in corners[1:-1]],
    )
    return SpeedRun(Route(seconds, tuple(each for each, _ in groupby(passed))), path)
