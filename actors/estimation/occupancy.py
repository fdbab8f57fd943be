"""An occupancy grid from floor scans and ranges, by clamped log-odds (Moravec and Elfes, 1985).

The clamp is tight, so a few new looks outweigh any number of old ones, and what has moved is forgotten.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas import Grid, InputError, Occupancy, Pose
from clew.schemas.arrays import Floats
from clew.schemas.maps import Axes, Map
from clew.schemas.subgoal import FloorScan

_SIGHT_ERROR = math.radians(0.5)  # of a line of sight, which decides how far from a foot is surely free
_NEIGHBOURS = 2  # bearings to each side; a line that grazes an obstacle must not rub its side out
_GRAZING = 1.07  # times the range of those neighbours, from which a foot is not believed
_HIT, _MISS, _LEAST, _MOST = 2, -1, -2, 4
_MOST_CELLS = 2_000_000

Cells = tuple[NDArray[np.intp], NDArray[np.intp]]


def solid(scan: FloorScan) -> NDArray[np.bool_]:
    """The bearings on which something stands at `far`."""
    # Beside an outline the blur leaves feet at all ranges between the thing and what is behind it.
    return np.asarray(scan.blocked & (scan.far < _GRAZING * _least_nearby(scan.far)))


def seen_cells(grid: Grid, scan: FloorScan, pose: Pose, reach: float) -> tuple[Cells, Cells]:
    """The rows and columns of the cells that a scan shows to be free, and of those that things hide."""
    x, y = pose.to_world(np.array(scan.eye[:2]))
    xs, ys = grid.centres()
    columns, rows = np.flatnonzero(abs(xs - x) < reach), np.flatnonzero(abs(ys - y) < reach)
    east, north = xs[columns] - x, ys[rows, None] - y
    behind = scan.bearings.mean() - math.pi
    bearings = behind + (np.arctan2(north, east) - pose.heading - behind) % math.tau
    doubt = scan.blocked * (grid.cell / 2 + _SIGHT_ERROR * scan.stretch(scan.far))
    sure = _least_nearby(scan.far - doubt).clip(0, reach)
    near, far, blocked = (
        np.interp(bearings, scan.bearings, ends, 0, 0) for ends in (scan.near, sure, scan.blocked)
    )
    ranges = np.hypot(east, north)
    free, hidden = (
        np.nonzero((near < ranges) & (ranges < far)),
        np.nonzero((blocked > 0.5) & (far < ranges) & (ranges < reach)),
    )
    return (rows[free[0]], columns[free[1]]), (rows[hidden[0]], columns[hidden[1]])


def _least_nearby(ranges: Floats) -> Floats:
    return np.asarray(cv2.erode(ranges[None], np.ones((1, 2 * _NEIGHBOURS + 1), np.uint8))[0], np.float64)


class OccupancyMap:
    """It covers the `bounds` (west, south, east, north), and an occupied fence just outside them."""

    def __init__(self, bounds: tuple[float, float, float, float], cell: float) -> None:
        west, south, east, north = bounds
        rows, columns = (math.ceil(span / cell - 1e-9) + 2 for span in (north - south, east - west))
        if rows * columns > _MOST_CELLS:
            raise InputError(
                f"the `bounds` need {rows * columns} cells of {cell:g} m, and the limit is {_MOST_CELLS}. "
                "Narrow them, or give the mapper a larger `cell`."
            )
        unknown = np.full((rows, columns), Occupancy.UNKNOWN, np.uint8)
        self._prior = Grid(cells=unknown, cell=cell, origin=(west - cell, south - cell))
        self._odds = np.zeros((rows, columns), np.int8)
        self._is_seen, self._is_hidden = np.zeros((2, rows, columns), bool)

    def grid(self) -> Grid:
        prior = self._prior.cells
        cells = np.where(self._is_hidden, np.uint8(Occupancy.UNKNOWN), prior)
        cells[self._is_seen] = self._odds[self._is_seen] > 0
        cells[prior == Occupancy.OCCUPIED.value] = cells[(0, -1), :] = cells[:, (0, -1)] = Occupancy.OCCUPIED
        return self._prior.model_copy(update={"cells": cells})

    def assume(self, prior: Grid) -> None:
        """Its obstacles stay whatever is seen, since a camera misses glass, stairs and table tops."""
        axes, cell = prior.axes if isinstance(prior, Map) else Axes(), self._prior.cell
        # A cell takes the worst of the prior's that it covers, so that no thin wall is lost.
        worst = np.array([0, 2, 1], np.uint8)
        width = math.ceil(cell / prior.cell * (math.sqrt(2) if axes.yaw else 1) - 1e-6) | 1
        ranks = cv2.dilate(worst[prior.cells.clip(max=2)], np.ones((width, width), np.uint8))
        x, y = self._prior.origin
        first, right, up = (
            (np.subtract(axes.to_grid((x + cell * east, y + cell * north)), prior.origin)) / prior.cell - 0.5
            for east, north in ((0.5, 0.5), (1.5, 0.5), (0.5, 1.5))
        )
        to_prior, size = np.column_stack([right - first, up - first, first]), self._odds.shape[::-1]
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        self._prior.cells[:] = worst[
            cv2.warpAffine(ranks, to_prior, size, flags=flags, borderValue=(1,)).astype(int)
        ]

    def add_scan(self, scan: FloorScan, pose: Pose, reach: float) -> None:
        free, hidden = seen_cells(self._prior, scan, pose, reach)
        self._is_hidden[hidden] = True
        feet = pose.to_world(scan.points(scan.far)[solid(scan) & (scan.far < reach)])
        self._weigh(free, self._cells_at(feet))

    def add_range(self, ranger: Pose, distance: float | None, reach: float) -> None:
        """From where the ranger is in the world. With no `distance`, nothing is within its reach."""
        length = reach if distance is None else min(distance, reach)
        along = np.append(np.arange(0, length - self._prior.cell, self._prior.cell / 2), length)
        points = ranger.to_world(np.column_stack([along, np.zeros_like(along)]))
        self._weigh(
            self._cells_at(points[:-1]), self._cells_at(points[-1:] if length < reach else points[:0])
        )

    def stand(self, pose: Pose, radius: float) -> None:
        """The robot's body covers this disc, so it is free."""
        cells = self._within(pose, radius)
        self._odds[cells], self._is_seen[cells] = _LEAST, True

    def presume(self, pose: Pose, radius: float) -> None:
        """Take this disc to be free until something is seen in it."""
        self._is_seen[self._within(pose, radius)] = True

    def forget(self, pose: Pose, beyond: float) -> None:
        is_far = np.ones_like(self._is_seen)
        is_far[self._within(pose, beyond)] = False
        self._odds[is_far], self._is_seen[is_far], self._is_hidden[is_far] = 0, False, False

    def _weigh(self, free: Cells, occupied: Cells) -> None:
        raised = np.minimum(self._odds[occupied] + _HIT, _MOST)
        self._odds[free] = np.maximum(self._odds[free] + _MISS, _LEAST)
        self._odds[occupied] = raised
        self._is_seen[free] = self._is_seen[occupied] = True

    def _within(self, pose: Pose, radius: float) -> Cells:
        xs, ys = self._prior.centres()
        columns, rows = np.flatnonzero(abs(xs - pose.x) < radius), np.flatnonzero(abs(ys - pose.y) < radius)
        inside = np.nonzero(np.hypot(xs[columns] - pose.x, ys[rows, None] - pose.y) < radius)
        return rows[inside[0]], columns[inside[1]]

    def _cells_at(self, points: Floats) -> Cells:
        """A place outside is on the fence."""
        last = np.array(self._odds.shape[::-1]) - 1
        columns, rows = ((points - self._prior.origin) / self._prior.cell).clip(0, last).astype(np.intp).T
        return rows, columns
