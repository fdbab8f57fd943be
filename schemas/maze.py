"""Micromouse mazes, true or partly known. Cell (0, 0) is the south-west corner; x runs east, y north."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clew.schemas.message import Message

Cell = tuple[int, int]


class Wall(IntEnum):
    OPEN = 0
    PRESENT = 1
    UNKNOWN = 2


class Heading(IntEnum):
    """Quarter turns anticlockwise from east."""

    EAST = 0
    NORTH = 1
    WEST = 2
    SOUTH = 3

    @property
    def angle(self) -> float:
        return self * math.pi / 2

    def turned(self, quarters: int) -> "Heading":
        return Heading((self + quarters) % 4)

    def beyond(self, cell: Cell, cells: int = 1) -> Cell:
        east, north = ((1, 0), (0, 1), (-1, 0), (0, -1))[self]
        return cell[0] + east * cells, cell[1] + north * cells


class MazeScale(Message):
    """The measurements of a maze's parts. The defaults are those of the classic contest."""

    cell: float = Field(0.18, gt=0, description="from the centre of one post to the next")
    wall_thickness: float = Field(0.012, gt=0)
    wall_height: float = Field(0.05, gt=0)

    def centre(self, cell: Cell) -> tuple[float, float]:
        """In metres from the centre of the south-west post."""
        return (cell[0] + 0.5) * self.cell, (cell[1] + 0.5) * self.cell

    def cell_at(self, x: float, y: float) -> Cell:
        return math.floor(x / self.cell), math.floor(y / self.cell)


class MazeRules(Message):
    """What every contestant is told before the run. It says nothing of the walls."""

    columns: int = Field(16, gt=0)
    rows: int = Field(16, gt=0)
    start: Cell = (0, 0)
    heading: Heading = Heading.NORTH
    goals: tuple[Cell, ...] = ((7, 7), (7, 8), (8, 7), (8, 8))
    scale: MazeScale = MazeScale()

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.columns and 0 <= cell[1] < self.rows


class Maze(Message):
    """Walls as `Wall` values.

    `vertical[x, y]` is the wall west of cell (x, y), so it has one column more than the maze.
    `horizontal[x, y]` is the wall south of it, with one row more.
    """

    rules: MazeRules
    vertical: NDArray[np.uint8]
    horizontal: NDArray[np.uint8]

    def wall(self, cell: Cell, side: Heading) -> Wall:
        is_vertical, index = wall_index(cell, side)
        return Wall((self.vertical if is_vertical else self.horizontal)[index])


def wall_index(cell: Cell, side: Heading) -> tuple[bool, Cell]:
    """Whether that side of the cell is in `Maze.vertical` or `Maze.horizontal`, and where."""
    index = side.beyond(cell) if side in (Heading.EAST, Heading.NORTH) else cell
    return side in (Heading.EAST, Heading.WEST), index


def central_cells(columns: int, rows: int) -> tuple[Cell, ...]:
    """The usual goal: two cells across where the size is even, one where it is odd."""
    xs, ys = (range((size - 1) // 2, size // 2 + 1) for size in (columns, rows))
    return tuple((x, y) for x in xs for y in ys)
