"""Moves from cell to cell, as in the Moving AI benchmarks: a diagonal needs both cells beside it open."""

import numpy as np

from clew.actors.planning.grid.padded_grid import DIAGONAL, STEP_X, STEP_Y, STRAIGHT, Mask
from clew.schemas.compiling import subroutine


@subroutine
def move(blocked: Mask, width: int, cell: int, direction: int) -> tuple[int, int]:
    """The cell that lies in this direction, and the cost of going there: 0 if it is not allowed."""
    across, along = STEP_X[direction], STEP_Y[direction] * width
    other = cell + across + along
    # An unsigned index spares the check for a negative one.
    is_shut = blocked[np.uint64(other)] | blocked[np.uint64(cell + across)] | blocked[np.uint64(cell + along)]
    return other, 0 if is_shut else STRAIGHT if direction < 4 else DIAGONAL


@subroutine
def least_cost(across: int, along: int, neighbours: int) -> int:
    """The cost of going so many columns and rows with nothing in the way."""
    across, along = abs(across), abs(along)
    saving = 2 * STRAIGHT - DIAGONAL if neighbours == 8 else 0
    return STRAIGHT * (across + along) - saving * min(across, along)
