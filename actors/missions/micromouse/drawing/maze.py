"""A maze on the top view, and in three dimensions."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clew.runtime.drawing import Context, Place, Shape, Solid, draws, shapes, solids
from clew.runtime.drawing.shapes import BLUE, GREEN, INK
from clew.schemas import Maze, MazeRules, Wall
from clew.schemas.arrays import Floats

_SOLID_COLOURS = {Wall.PRESENT: (0.85, 0.2, 0.15, 1.0), Wall.UNKNOWN: (0.6, 0.6, 0.6, 0.15)}


@draws(Maze, Place.MAP, "Mapped walls", INK, height=3, truth=("True walls", "#465269"))
def walls(maze: Maze, context: Context) -> Iterator[Shape]:
    cell, thickness = maze.rules.scale.cell, maze.rules.scale.wall_thickness
    posts = np.argwhere(np.ones((maze.horizontal.shape[0], maze.vertical.shape[1])))
    yield shapes.dots(posts * cell, width=2, span=thickness, colour="#465269")
    for held, along in (maze.vertical, (0, 1)), (maze.horizontal, (1, 0)):
        starts = np.argwhere(held == Wall.PRESENT)
        yield shapes.lines(np.stack([starts, starts + along], axis=1) * cell, width=2, span=thickness)


@draws(Maze, Place.MAP, "Cells fully seen", "#222c3d", height=1)
def cells_seen(maze: Maze, context: Context) -> Iterator[Shape]:
    if not context.is_truth:
        sides, ends = maze.vertical != Wall.UNKNOWN, maze.horizontal != Wall.UNKNOWN
        cells = np.argwhere(sides[:-1] & sides[1:] & ends[:, :-1] & ends[:, 1:])
        yield shapes.areas(_squares(cells, maze.rules))


@draws(Maze, Place.MAP, "Start and goal", GREEN, height=2)
def start_and_goal(maze: Maze, context: Context) -> Iterator[Shape]:
    rules = maze.rules
    if context.is_truth:
        return
    for cells, name, colour in ([rules.start], "start", BLUE), (rules.goals, "goal", GREEN):
        if cells:
            yield shapes.areas(_squares(np.array(cells), rules), colour=colour, opacity=0.25)
            x, y = rules.scale.centre(min(cells))
            yield shapes.text(name, (x, y - 0.3 * rules.scale.cell), width=10, colour=colour)


def _squares(cells: NDArray[np.integer], rules: MazeRules) -> Floats:
    corners: Floats = cells[:, None] + np.array(shapes.rectangle(0, 0, 1, 1), np.float64)
    return corners * rules.scale.cell


@solids(Maze, "maze")
def solid_walls(maze: Maze) -> Iterator[Solid]:
    scale = maze.rules.scale
    size = scale.cell + scale.wall_thickness, scale.wall_thickness, scale.wall_height
    for held, east, north, heading in (maze.horizontal, 0.5, 0, 0), (maze.vertical, 0, 0.5, np.pi / 2):
        for state, colour in _SOLID_COLOURS.items():
            for x, y in np.argwhere(held == state).tolist():
                yield Solid((x + east) * scale.cell, (y + north) * scale.cell, heading, *size, colour)
