"""The floor as square cells that are free, occupied or unknown."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, FiniteFloat, field_validator

from clew.schemas.message import Message


class Occupancy(IntEnum):
    FREE = 0
    OCCUPIED = 1
    UNKNOWN = 2


class Grid(Message):
    """`cells[row, column]` holds `Occupancy` values. Columns run along x and rows along y.

    `origin` is the outer corner of cell [0, 0], where x and y are least.
    """

    cells: NDArray[np.uint8]
    cell: float = Field(gt=0, allow_inf_nan=False, description="the side of a cell in metres")
    origin: tuple[FiniteFloat, FiniteFloat] = (0.0, 0.0)

    @field_validator("cells")
    @classmethod
    def _has_rows_and_columns(cls, cells: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if cells.dtype != np.uint8 or cells.ndim != 2:
            raise ValueError(f"cells must be rows × columns of uint8, not {cells.shape} {cells.dtype}")
        return cells

    def cell_at(self, point: tuple[float, float]) -> tuple[int, int] | None:
        """The row and column that hold this x and y, or None if it is off the grid."""
        # Without the allowance 0.15 would fall short of the fourth cell of 0.05.
        column = (point[0] - self.origin[0]) / self.cell + 1e-9
        row = (point[1] - self.origin[1]) / self.cell + 1e-9
        if 0 <= row < self.cells.shape[0] and 0 <= column < self.cells.shape[1]:
            return math.floor(row), math.floor(column)
        return None

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The x of the middle of each column, and the y of the middle of each row."""
        rows, columns = self.cells.shape
        x, y = self.origin
        return x + (np.arange(columns) + 0.5) * self.cell, y + (np.arange(rows) + 0.5) * self.cell
