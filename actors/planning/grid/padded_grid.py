"""The grid as the searches see it: cells that are open or blocked, inside a blocked border.

The border spares every loop its checks of the edge. A *place* is an x and y counted in cells from the
border's outer corner, and a cell's number counts along the rows.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from clew.actors.planning.grid.clearance import distances

Mask = NDArray[np.bool_]
Places = NDArray[np.float64]
Place = tuple[float, float]
Found = tuple[Places | None, int]  # the route if there is one, and the number of cells expanded

# Whole numbers make equal costs compare equal, which D* Lite needs. Their ratio is √2 to 12 digits.
STRAIGHT = 470_832
DIAGONAL = 665_857
FAR = 2**60

# Straight steps come first, so that the first four are the moves of a four-connected grid.
STEP_X = np.array([1, 0, -1, 0, 1, -1, -1, 1])
STEP_Y = np.array([0, 1, 0, -1, 1, 1, -1, -1])

# A line that comes this near a blocked cell, in cells, touches it.
TOUCH = 1e-6


@dataclass(frozen=True)
class Query:
    """Both ends lie in open cells."""

    blocked: Mask
    start: Place
    goal: Place

    def cell(self, place: Place) -> int:
        return math.floor(place[1]) * int(self.blocked.shape[1]) + math.floor(place[0])

    def through(self, cells: NDArray[np.int32]) -> Places:
        """The route by the centres of a chain of cells, from the very start to the very goal."""
        rows, columns = np.divmod(cells[1:-1], self.blocked.shape[1])
        return np.vstack([self.start, np.column_stack([columns, rows]) + 0.5, self.goal])


def with_clearance(obstacles: Mask, radius: float) -> Mask:
    """The cells of which any part is nearer than `radius` cells to any part of an obstacle."""
    if radius == 0 or not obstacles.any():
        return obstacles
    import cv2

    # The gap between two squares is the distance between their centres once one has grown by a cell.
    grown = cv2.dilate(obstacles.astype(np.uint8), np.ones((3, 3), np.uint8))
    gap = distances(grown != 0)
    return np.asarray(np.rint(np.square(gap)) < radius * radius * (1 - 1e-9))


def turns_only(route: Places) -> Places:
    """The same lines without the points that lie along them."""
    steps = np.diff(route, axis=0)
    turn = steps[:-1, 0] * steps[1:, 1] - steps[:-1, 1] * steps[1:, 0]
    back = (steps[:-1] * steps[1:]).sum(axis=1) < 0
    is_kept: Mask = np.concatenate([[True], (np.abs(turn) > 1e-9) | back, [True]])
    return route[is_kept]
