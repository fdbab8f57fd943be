"""How far each cell is from the nearest obstacle, and the clearances that a planner falls back on."""

import math

import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.path import Point


def ladder(least: float, margin: float) -> tuple[float, float, float]:
    """The clearances to try in turn: with the whole margin, with half of it, and with none."""
    return least + margin, least + margin / 2, least


def distances(obstacles: NDArray[np.bool_], chamfer: bool = False) -> Floats:
    """From each cell's centre to that of the nearest obstacle, in cells. A `chamfer` errs by up to 2 %."""
    import cv2

    mask = cv2.DIST_MASK_5 if chamfer else cv2.DIST_MASK_PRECISE
    found = np.asarray(cv2.distanceTransform((~obstacles).astype(np.uint8), cv2.DIST_L2, mask), np.float64)
    # With Intel's IPP, the last bit depends on where the array lies in memory. Each square is a whole number.
    return found if chamfer else np.sqrt(np.rint(found**2)).astype(np.float32).astype(np.float64)


class Clearance:
    """`metres` is laid out as the cells of a `Grid` with that `cell` and `origin`."""

    def __init__(self, metres: Floats, cell: float, origin: Point) -> None:
        self.metres, self.cell, self.origin = metres, cell, origin

    @classmethod
    def of(cls, grid: Grid) -> "Clearance":
        """From the centres of the occupied cells. Unknown ground is no obstacle."""
        return cls(grid.cell * distances(grid.cells == Occupancy.OCCUPIED.value), grid.cell, grid.origin)

    @classmethod
    def sampled(cls, fine: Grid, cell: float, points: Floats | None = None) -> "Clearance":
        """On coarser cells, from `points` and all that is not free on a `fine` grid (Harsh and Bird, 2012).

        Measuring comes first, as the other order would add a coarse cell to each side of every wall.
        """
        obstacles = fine.cells != Occupancy.FREE.value
        if points is not None:
            places = np.floor((points - fine.origin) / fine.cell).astype(int)
            columns, rows = places[((places >= 0) & (places < obstacles.shape[::-1])).all(axis=1)].T
            obstacles[rows, columns] = True
        stride = cell / fine.cell
        rows, columns = (
            ((np.arange(max(size // stride, 1)) + 0.5) * stride).astype(int).clip(max=size - 1)
            for size in obstacles.shape
        )
        sampled = distances(obstacles, chamfer=True)[np.ix_(rows, columns)]
        return cls((sampled - 0.5) * fine.cell, cell, fine.origin)

    def at(self, points: Floats) -> Floats:
        """For rows of x, y. A place outside counts as the nearest on the grid."""
        last = np.array(self.metres.shape[::-1]) - 1
        columns, rows = ((points - self.origin) / self.cell).clip(0, last).astype(int).T
        return np.asarray(self.metres[rows, columns])

    def along(self, start: Point, end: Point) -> float:
        """The least on the line between two places."""
        line = np.linspace(start, end, math.ceil(2 * math.dist(start, end) / self.cell) + 1)
        return float(self.at(line).min())

    def grid(self, clearance: float) -> Grid:
        """Occupied wherever there is less room than that."""
        return Grid(cells=(self.metres < clearance).astype(np.uint8), cell=self.cell, origin=self.origin)
