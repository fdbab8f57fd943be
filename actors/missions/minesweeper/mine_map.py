"""The mines that were felt and the floor that was scanned: Karlsson et al. 2014, section 5.4."""

import math

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Pose
from clew.schemas.arena import Errand
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.minefield import Chassis
from clew.schemas.minesweeping import Find, MineMap

_LEAP = 0.25  # metres between two poses; more is a correction, and nothing was scanned on the way
_SCANNED = Occupancy.FREE.value


class Survey:
    def __init__(self, errand: Errand, chassis: Chassis, cell: float) -> None:
        west, south, east, north = errand.bounds
        shape = math.ceil((north - south) / cell - 1e-6), math.ceil((east - west) / cell - 1e-6)
        self._grid = Grid(cells=np.full(shape, Occupancy.UNKNOWN, np.uint8), cell=cell, origin=(west, south))
        self._spots = chassis.spots()
        self._row = np.linspace(self._spots[0], self._spots[-1], math.ceil(4 * chassis.half_row / cell) + 1)
        self._last: tuple[Pose, NDArray[np.float64]] | None = None
        self._mines, self._stops = np.empty((0, 2)), np.empty((0, 2))
        self._finds = 0

    def scan(self, pose: Pose) -> bool:
        """Mark what the sensors passed over since the last pose. False if they have not moved."""
        if self._last and pose == self._last[0]:
            return False
        grid, row = self._grid, pose.to_world(self._row)
        before, self._last = self._last[1] if self._last else row, (pose, row)
        if (way := float(abs(row - before).max())) < _LEAP:
            points = np.linspace(before, row, math.ceil(2 * way / grid.cell) + 1).reshape(-1, 2)
            cells = np.floor((points - grid.origin) / grid.cell).astype(int)
            columns, rows = cells[((cells >= 0) & (cells < grid.cells.shape[::-1])).all(axis=1)].T
            grid.cells[rows, columns] = _SCANNED
        return True

    def mark(self, find: Find, pose: Pose) -> None:
        self._mines = np.vstack([self._mines, pose.to_world(self._spots[list(find.dark)])])
        self._stops = np.vstack([self._stops, (pose.x, pose.y)])
        self._finds = find.number

    def map(self, clearance: float) -> MineMap:
        grid, cells = self._grid, self._grid.cells.copy()
        for cell in filter(None, (grid.cell_at((x, y)) for x, y in self._mines)):
            cells[cell] = Occupancy.OCCUPIED
        marks = {"mines": self._mines, "stops": self._stops, "clearance": clearance, "finds": self._finds}
        return MineMap.model_validate({"cells": cells, "cell": grid.cell, "origin": grid.origin, **marks})
