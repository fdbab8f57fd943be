"""Whole routes from a maze's start to its goal, and the one with the fewest moves."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clew.actors.planning.maze.flood import flood
from clew.schemas import Heading, Maze, Wall
from clew.schemas.maze import Cell

_SIDES = {side.beyond((0, 0)): side for side in Heading}


class Route(NamedTuple):
    """Every cell on the way, from the start to a goal. Each is a neighbour of the one before."""

    cost: float
    cells: tuple[Cell, ...]

    def crossings(self) -> list[tuple[Cell, Heading]]:
        """Each cell but the last, with the side by which the route leaves it."""
        return [((x, y), _SIDES[to_x - x, to_y - y]) for (x, y), (to_x, to_y) in pairwise(self.cells)]


RoutePlanner = Callable[[Maze], Route | None]
"""The cheapest route from `maze.rules.start` to a goal, with unknown walls open; None if there is none."""


def fewest_moves(maze: Maze) -> Route | None:
    """A `RoutePlanner` by moves. Of equal routes it takes the one that crosses the fewest unknown walls."""
    start = maze.rules.start
    moves = flood(maze, maze.rules.goals, until=start)
    if start not in moves:
        return None
    west, south = maze.vertical.tolist(), maze.horizontal.tolist()
    ways: dict[Cell, tuple[int, tuple[Cell, ...]]] = {start: (0, (start,))}
    for left in reversed(range(moves[start])):
        earlier, ways = ways, {}
        for (x, y), (unknown, cells) in earlier.items():
            for beyond, wall in (
                ((x + 1, y), west[x + 1][y]),
                ((x, y + 1), south[x][y + 1]),
                ((x - 1, y), west[x][y]),
                ((x, y - 1), south[x][y]),
            ):
                if moves.get(beyond) == left and wall != Wall.PRESENT:
                    total = unknown + (wall == Wall.UNKNOWN)
                    if beyond not in ways or total < ways[beyond][0]:
                        ways[beyond] = (total, (*cells, beyond))
    return Route(moves[start], min(ways.values())[1])


def close_unknown_walls(maze: Maze) -> Maze:
    """The maze at its worst: only the gaps known to be open are open."""
    vertical, horizontal = (
        (walls != Wall.OPEN).astype(np.uint8) for walls in (maze.vertical, maze.horizontal)
    )
    return Maze(rules=maze.rules, vertical=vertical, horizontal=horizontal)
