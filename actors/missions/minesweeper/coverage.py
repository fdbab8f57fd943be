"""Which stretch to drive next so that the sensors pass over the whole field.

Lanes run east and west, nearest first, which on an empty field is an ox's plough. Mines cut them into
stretches. Lanes north and south then take in what that has left beside the mines and along the edges.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.minesweeper.routes import Router
from clew.schemas.grid import Occupancy
from clew.schemas.minefield import Chassis
from clew.schemas.path import Point

_OVERLAP = 0.025  # of neighbouring lanes, for errors of the pose
_WORTH_A_LOOK = 0.2  # the share of a lane's width that is unscanned
_SHORTEST, _BRIDGED = 0.06, 0.2


class Stretch(NamedTuple):
    """`cells` are those along it, from `start` to `end`."""

    start: Point
    end: Point
    cells: tuple[NDArray[np.intp], NDArray[np.intp]]


class Coverage:
    def __init__(self, router: Router, chassis: Chassis) -> None:
        self._router, self._chassis = router, chassis
        self._across = False  # north and south
        self._dropped = np.zeros(router.map.cells.shape, bool)

    def next(self, here: Point) -> Stretch | None:
        """None when all is done. No stretch begins where one did before, so that comes about."""
        stretch = min(self._stretches(), key=lambda stretch: math.dist(here, stretch.start), default=None)
        if stretch:
            self._drop(stretch, _SHORTEST)
        elif not self._across:
            self._across, self._dropped[:] = True, False
            return self.next(here)
        return stretch

    def drop(self, stretch: Stretch) -> None:
        """It has been driven, or cannot be."""
        self._drop(stretch, math.inf)

    def _drop(self, stretch: Stretch, length: float) -> None:
        count = math.ceil(min(length / self._router.map.cell, len(stretch.cells[0])))
        self._dropped[stretch.cells[0][:count], stretch.cells[1][:count]] = True

    def _stretches(self) -> Iterator[Stretch]:
        router, chassis, map = self._router, self._chassis, self._router.map
        # The floor just round a mine cannot be scanned without finding the mine again.
        wanted = (map.cells == Occupancy.UNKNOWN.value) & (router.room > chassis.sensors_ahead)
        arrays = wanted, router.spare(router.clearances()[1]) >= 0, self._dropped
        wanted, free, dropped = (array.T for array in arrays) if self._across else arrays
        half, lead = (math.ceil(length / map.cell) for length in (chassis.half_row, chassis.sensors_ahead))
        spacing = max(2 * chassis.half_row - _OVERLAP, chassis.half_row) / map.cell
        first, last = min(half, len(free) // 2), max(len(free) - 1 - half, len(free) // 2)
        for lane in np.linspace(first, last, math.ceil((last - first) / spacing) + 1).round().astype(int):
            shares = wanted[max(lane - half + 1, 0) : lane + half].mean(axis=0)
            useful = (shares >= _WORTH_A_LOOK) & ~dropped[lane]
            for gap in _runs(np.flatnonzero(free[lane]), 1):
                for run in _runs(gap[useful[gap]], _BRIDGED / map.cell):
                    if len(run) * map.cell >= _SHORTEST:
                        # The sensors are ahead of the axle, so it sets out that much earlier.
                        yield self._stretch(lane, max(run[0] - lead, gap[0]), run)
                        yield self._stretch(lane, min(run[-1] + lead, gap[-1]), run[::-1])

    def _stretch(self, lane: int, start: int, run: NDArray[np.intp]) -> Stretch:
        xs, ys = (values.tolist() for values in self._router.map.centres())
        along = np.linspace(run[0], run[-1], abs(run[-1] - run[0]) + 1).round().astype(np.intp)
        lanes = np.full(len(along), lane)
        if self._across:
            return Stretch((xs[lane], ys[start]), (xs[lane], ys[run[-1]]), (along, lanes))
        return Stretch((xs[start], ys[lane]), (xs[run[-1]], ys[lane]), (lanes, along))


def _runs(indices: NDArray[np.intp], gap: float) -> list[NDArray[np.intp]]:
    return np.split(indices, np.flatnonzero(np.diff(indices) > gap) + 1)
