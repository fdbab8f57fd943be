"""The 500 × 500 map over 20 m of section 3.4 of Chatterjee, Rakshit and Singh (2013).

The newest picture has the last word on every cell that it shows, so what has moved away is forgotten.
"""

import math

import cv2
import numpy as np

from clew.actors.planning.grid.clearance import Clearance
from clew.schemas import InputError
from clew.schemas.arena import Errand, Point
from clew.schemas.arrays import Floats
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.subgoal import PlacedScan

CELLS, CELL = 500, 0.04

_SIGHT_ERROR = math.radians(0.5)  # of a line of sight, which decides how far from a foot is surely free
_VAGUEST = 0.12  # metres of deviation in the range of what is mapped
_NEIGHBOURS = 2  # bearings to each side; a line that grazes an obstacle must not rub its side out
_GRAZING = 1.07  # times the range of those neighbours, from which a foot is not believed


class FloorMap:
    """It is centred on the errand. `grid` is the part of it within the errand's bounds, and a fence."""

    def __init__(self, errand: Errand, reach: float) -> None:
        """Obstacles farther than `reach` from the camera are too unsure to be mapped."""
        places = np.array([(errand.start.x, errand.start.y), *errand.goals])
        least, most = places.min(axis=0), places.max(axis=0)
        if (span := (most - least).max()) > CELLS * CELL - 1:
            raise InputError(
                f"the start and goals are {span:g} m apart, and the map holds 19. Split the errand."
            )
        corner = (least + most - CELLS * CELL) / 2
        first, last = np.floor((np.reshape(errand.bounds, (2, 2)) - corner) / CELL).clip(0, CELLS - 1)
        columns, rows = (last - first + 1).astype(int).tolist()
        cells = np.empty((rows, columns), np.uint8)
        self.grid = Grid(cells=cells, cell=CELL, origin=(corner + first * CELL).tolist())
        self._reach = reach
        self.is_bold = False
        """What may be only a shadow or a reflection is not mapped."""
        self.forget()

    def forget(self) -> None:
        self.grid.cells[:] = Occupancy.UNKNOWN
        self.mark(np.empty((0, 2)))

    def add(self, scan: PlacedScan) -> None:
        self._clear(scan)
        # Beside an outline the blur leaves feet at all ranges between the thing and what is behind it.
        is_solid = scan.blocked & (scan.far < _GRAZING * _least_nearby(scan.far))
        feet = scan.pose.to_world(scan.points(scan.far))
        if scan.shady is not None and scan.faint is not None:  # floor that was seen before is the likelier
            was_free = self.grid.cells[self._cells_at(feet)] == Occupancy.FREE
            is_solid &= ~((scan.shady | scan.faint) & (self.is_bold | was_free))
        self.mark(feet[is_solid & (scan.far < self._reach_of(scan))])

    def mark(self, points: Floats) -> None:
        """Something stands at each of these places."""
        cells = self.grid.cells
        cells[self._cells_at(points)] = cells[(0, -1), :] = cells[:, (0, -1)] = Occupancy.OCCUPIED
        self._clearance: Clearance | None = None

    def gap(self, start: Point, end: Point) -> float:
        """How near the line between two places comes to anything on the map."""
        self._clearance = self._clearance or Clearance.of(self.grid)
        return self._clearance.along(start, end)

    def _reach_of(self, scan: PlacedScan) -> float:
        """Less while the camera is still being learned."""
        height = scan.eye[2]
        return min(self._reach, math.sqrt(_VAGUEST * height / max(scan.sight_sigma, 1e-9)))

    def _clear(self, scan: PlacedScan) -> None:
        x, y = scan.pose.to_world(np.array(scan.eye[:2]))
        xs, ys = self.grid.centres()
        columns, rows = np.flatnonzero(abs(xs - x) < self._reach), np.flatnonzero(abs(ys - y) < self._reach)
        east, north = xs[columns] - x, ys[rows, None] - y
        behind = scan.bearings.mean() - math.pi
        bearings = behind + (np.arctan2(north, east) - scan.pose.heading - behind) % math.tau
        doubt = scan.blocked * (CELL / 2 + _SIGHT_ERROR * scan.stretch(scan.far))
        sure = _least_nearby(scan.far - doubt).clip(0, self._reach_of(scan))
        near, far = (np.interp(bearings, scan.bearings, ends, 0, 0) for ends in (scan.near, sure))
        ranges, window = np.hypot(east, north), np.ix_(rows, columns)
        is_free = (near < ranges) & (ranges < far)
        self.grid.cells[window] = np.where(is_free, Occupancy.FREE, self.grid.cells[window])

    def _cells_at(self, points: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns. A place outside is on the fence."""
        last = np.array(self.grid.cells.shape[::-1]) - 1
        columns, rows = ((points - self.grid.origin) / CELL).clip(0, last).astype(int).T
        return rows, columns


def _least_nearby(ranges: Floats) -> Floats:
    return np.asarray(cv2.erode(ranges[None], np.ones((1, 2 * _NEIGHBOURS + 1), np.uint8))[0], np.float64)
