"""Random tape mazes: a depth-first tree of corridors with a few loops, and walls that no camera can tell."""

import math
from collections import deque
from itertools import pairwise, product

import numpy as np

from clew.drivers.sim.missions.overhead.arena import OtherRobot, TapeArena
from clew.schemas import Pose
from clew.schemas.arena import Point, Thing, rectangle
from clew.schemas.overhead import Marker

_Cell = tuple[int, int]
_Door = tuple[_Cell, _Cell]  # the lesser cell first

_COLUMNS, _ROWS, _PITCH = 8, 4, 0.45
_SURROUND = 0.3
_LOOPS, _HIDDEN_WALLS, _CANDIES = 6, 2, 4


def random_maze(rng: np.random.Generator) -> TapeArena:
    """The start is in the west and the way out in the east. A route always exists.

    Where it can, a hidden wall stands across what looks like the shortest route. One other robot is parked
    in the maze, and another drives along its north side.
    """
    cells = list(product(range(_COLUMNS), range(_ROWS)))
    start, last = (0, int(rng.integers(_ROWS))), (_COLUMNS - 1, int(rng.integers(_ROWS)))
    doors = _tree(start, rng)
    shut = sorted({_door(cell, other) for cell in cells for other in _beside(cell)} - doors)
    doors |= {shut.pop(int(rng.integers(len(shut)))) for _ in range(_LOOPS)}

    hidden = []
    for _ in range(_HIDDEN_WALLS):
        route = [_door(*step) for step in pairwise(_route(doors, start, last))]
        if spare := [door for door in route if _route(doors - {door}, start, last)]:
            hidden.append(spare[rng.integers(len(spare))])
            doors.remove(hidden[-1])
    needed = _route(doors, start, last)
    aside = [cell for cell in cells if cell not in needed]
    parked = [aside[rng.integers(len(aside))]] if aside else []
    free = [cell for cell in cells if cell not in (start, *parked)]
    candies = [free[index] for index in rng.choice(len(free), _CANDIES, replace=False)]

    width, depth, (x, y), exit_y = _COLUMNS * _PITCH, _ROWS * _PITCH, _centre(start), _centre(last)[1]
    fence = [(width, exit_y + _PITCH / 2), (width, depth), (0, depth), (0, 0), (width, 0)]
    fence.append((width, exit_y - _PITCH / 2))
    lane = depth + 0.17
    return TapeArena(
        bounds=(-_SURROUND, -_SURROUND, width + 1.5 * _SURROUND, depth + _SURROUND),
        start=Pose(x=x, y=y, heading=rng.uniform(-math.pi, math.pi)),
        goals=((width + 0.25, exit_y),),
        tape=(*(ends for ends in pairwise(fence) if math.dist(*ends) > 0.01), *map(_threshold, shut)),
        things=tuple(map(_hidden_wall, hidden)),
        candies=(
            np.array([_centre(cell) for cell in candies]) + rng.uniform(-0.05, 0.05, (_CANDIES, 2))
        ).tolist(),
        others=(
            *(OtherRobot(at=_centre(cell), heading=rng.uniform(-math.pi, math.pi)) for cell in parked),
            OtherRobot(at=(0.4, lane), route=((width - 0.4, lane),), marker=Marker(front=(230, 205, 40))),
        ),
    )


def _tree(start: _Cell, rng: np.random.Generator) -> set[_Door]:
    doors, trail, seen = set(), [start], {start}
    while trail:
        if fresh := [cell for cell in _beside(trail[-1]) if cell not in seen]:
            trail.append(fresh[rng.integers(len(fresh))])
            seen.add(trail[-1])
            doors.add(_door(*trail[-2:]))
        else:
            trail.pop()
    return doors


def _route(doors: set[_Door], start: _Cell, end: _Cell) -> list[_Cell]:
    """Empty if there is none."""
    routes, waiting = {start: [start]}, deque([start])
    while waiting:
        cell = waiting.popleft()
        for other in _beside(cell):
            if other not in routes and _door(cell, other) in doors:
                routes[other] = [*routes[cell], other]
                waiting.append(other)
    return routes.get(end, [])


def _beside(cell: _Cell) -> list[_Cell]:
    x, y = cell
    around = (x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)
    return [(column, row) for column, row in around if 0 <= column < _COLUMNS and 0 <= row < _ROWS]


def _door(cell: _Cell, other: _Cell) -> _Door:
    return min(cell, other), max(cell, other)


def _centre(cell: _Cell) -> Point:
    return (cell[0] + 0.5) * _PITCH, (cell[1] + 0.5) * _PITCH


def _threshold(door: _Door) -> tuple[Point, Point]:
    """The ends of the side that two cells share."""
    (x, y), (column, row) = door
    return (column * _PITCH, row * _PITCH), ((x + 1) * _PITCH, (y + 1) * _PITCH)


def _hidden_wall(door: _Door) -> Thing:
    (west, south), (east, north) = _threshold(door)
    corners = rectangle(west - 0.015, south - 0.015, east + 0.015, north + 0.015)
    return Thing(corners=corners, height=0.12, colour=TapeArena.model_fields["floor_colour"].default)
