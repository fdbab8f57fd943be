"""What passes between a brain and a mouse that moves whole cells: one move for each report."""

from pydantic import Field

from clew.schemas.maze import Cell, Heading
from clew.schemas.message import Message


class CellWalls(Message):
    """Where the mouse has come to rest, and the sides of that cell that have a wall."""

    cell: Cell
    heading: Heading
    walls: tuple[Heading, ...]


class CellMove(Message):
    """Turn to face that way, and go straight on."""

    heading: Heading
    cells: int = Field(1, gt=0)
