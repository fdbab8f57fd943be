"""The floor as square cells that are free, occupied or unknown."""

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
