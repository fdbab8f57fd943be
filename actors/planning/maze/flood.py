"""Flood fill, the usual micromouse solver: the shortest route if every unknown wall is open.

The flood is Lee's wavefront (1961), poured from the goals. Of the shortest routes, the one with the
least turning is taken.
"""

from collections.abc import Collection
from functools import cache

from clew.actors.planning.maze.maze_solver import MazeSolver
from clew.schemas import Heading, Maze, Wall
from clew.schemas.maze import Cell

_HEADINGS = tuple(Heading)
_QUARTERS_TURNED = (0, 1, 2, 1)


def flood(maze: Maze, sources: Collection[Cell], until: Cell | None = None) -> dict[Cell, int]:
    """The fewest moves from a source to each cell within reach, or to those no further than `until`."""
    vertical, horizontal = (maze.vertical != Wall.PRESENT), (maze.horizontal != Wall.PRESENT)
    vertical[[0, -1], :] = horizontal[:, [0, -1]] = False
    west, south = vertical.tolist(), horizontal.tolist()
    moves = dict.fromkeys(sources, 0)
    front, count = list(moves), 0
    while front and until not in moves:
        count += 1
        reached = []
        for x, y in front:
            if west[x + 1][y]:
                reached.append((x + 1, y))
            if south[x][y + 1]:
                reached.append((x, y + 1))
            if west[x][y]:
                reached.append((x - 1, y))
            if south[x][y]:
                reached.append((x, y - 1))
        front = [cell for cell in dict.fromkeys(reached) if cell not in moves]
        for cell in front:
            moves[cell] = count
    return moves


def best_route(
    maze: Maze, start: Cell, heading: Heading, goals: Collection[Cell]
) -> dict[Cell, Heading] | None:
    """The side by which to leave each cell on the way to the nearest goal, or None if there is no way."""
    moves = flood(maze, goals, until=start)
    if start not in moves:
        return None

    @cache
    def downhill(cell: Cell) -> list[tuple[Heading, Cell]]:
        x, y = cell
        neighbours = zip(_HEADINGS, ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)), strict=True)
        lower = [(side, beyond) for side, beyond in neighbours if moves.get(beyond) == moves[cell] - 1]
        # The flood came in somewhere, so a sole lower neighbour has no wall before it.
        return lower if len(lower) == 1 else [way for way in lower if maze.wall(cell, way[0]) != Wall.PRESENT]

    # Wave by wave down the flood, keep the way into each cell and heading that turns least.
    ways: dict[tuple[Cell, Heading], tuple[int, tuple[Heading, ...]]] = {(start, heading): (0, ())}
    for _ in range(moves[start]):
        earlier, ways = ways, {}
        for (cell, facing), (turns, sides) in earlier.items():
            for side, beyond in downhill(cell):
                total = turns + _QUARTERS_TURNED[side - facing]
                if (beyond, side) not in ways or total < ways[beyond, side][0]:
                    ways[beyond, side] = (total, (*sides, side))

    route, cell = {}, start
    for side in min(ways.values())[1]:
        route[cell] = side
        cell = side.beyond(cell)
    return route


class FloodSolver(MazeSolver):
    """Keeps its route until a wall blocks it or a wall is withdrawn: nothing else makes a better one."""

    def __init__(self) -> None:
        self._route: dict[Cell, Heading] = {}
        self._goals: frozenset[Cell] = frozenset()
        self._maze: Maze | None = None

    def choose(self, maze: Maze, cell: Cell, heading: Heading, goals: Collection[Cell]) -> Heading | None:
        if cell not in self._route or frozenset(goals) != self._goals or self._is_outdated(maze):
            self._route = best_route(maze, cell, heading, goals) or {}
        self._maze, self._goals = maze, frozenset(goals)
        return self._route.get(cell)

    def moved(self, cell: Cell, side: Heading) -> None:
        self._route.pop(cell, None)

    def _is_outdated(self, maze: Maze) -> bool:
        if self._maze is None or maze is self._maze:
            return False
        for before, after, (towards, away) in (
            (self._maze.vertical, maze.vertical, (Heading.EAST, Heading.WEST)),
            (self._maze.horizontal, maze.horizontal, (Heading.NORTH, Heading.SOUTH)),
        ):
            columns, rows = (before != after).nonzero()
            for cell in zip(columns.tolist(), rows.tolist(), strict=True):
                if before.item(cell) == Wall.PRESENT:
                    return True
                is_crossed = self._route.get(cell) == away or self._route.get(away.beyond(cell)) == towards
                if is_crossed and after.item(cell) == Wall.PRESENT:
                    return True
        return False
