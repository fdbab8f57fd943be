"""Walls grown by the robot's size, and then sampled on a coarser grid (Harsh and Bird, 2012)."""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas.grid import Grid, Occupancy


class Room:
    """How far the middle of each coarse `cell` is from all that is not free on a `fine` grid, or in `points`.

    Growing comes first, as the other order would add a coarse cell to each side of every wall.
    """

    def __init__(self, fine: Grid, cell: float, points: NDArray[np.float64] | None = None) -> None:
        free = (fine.cells == Occupancy.FREE.value).astype(np.uint8)
        if points is not None:
            places = np.floor((points - fine.origin) / fine.cell).astype(int)
            columns, rows = places[((places >= 0) & (places < free.shape[::-1])).all(axis=1)].T
            free[rows, columns] = 0
        distances = np.asarray(cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_5), np.float32)
        stride = cell / fine.cell
        rows, columns = (
            ((np.arange(max(size // stride, 1)) + 0.5) * stride).astype(int) for size in free.shape
        )
        sampled = distances[np.ix_(rows.clip(max=len(free) - 1), columns.clip(max=free.shape[1] - 1))]
        self._metres, self._cell, self._origin = (sampled.astype(float) - 0.5) * fine.cell, cell, fine.origin

    def grid(self, clearance: float) -> Grid:
        """Occupied wherever there is less room than that."""
        return Grid(cells=(self._metres < clearance).astype(np.uint8), cell=self._cell, origin=self._origin)
