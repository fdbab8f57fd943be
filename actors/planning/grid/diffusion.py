"""Diffusion and steepest descent: algorithm 3.1 of Chatterjee, Rakshit and Singh (2013).

Sand spreads from the start, and each cell notes when its heap passes a height. The path runs from the goal
down the slope of those times. Four changes make it always arrive, and cross nothing:

- Obstacles are kept empty in each of the four sweeps, or sand would leak between two that meet at a corner.
- Heaps stop growing at a ceiling, or they would overflow. Only the band of cells that still change is swept.
- Times have fractions, and each is later than a neighbour's, so the slope has no flats and no hollows.
- A step that would touch an obstacle or climb goes to the earliest neighbouring cell instead.
"""

import math

import numpy as np
from numpy.typing import NDArray

from clew.actors.planning.grid.padded_grid import STEP_X, STEP_Y, Found, Mask, Place, Places, Query
from clew.actors.planning.grid.sight import in_sight
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine

_DIFFUSION = 0.25  # the book's diffconst
_TRACE, _HEIGHT, _CEILING = 1e-3, 1.0, 1e3
_STEP = 0.5  # the book's μ, in cells
_STEPS_IN_A_CELL = 3


def diffusion(query: Query) -> Found:
    blocked, size = query.blocked, query.blocked.size
    ends = query.cell(query.start), query.cell(query.goal)
    times, sand, band = np.full(size, np.inf), np.zeros(size), np.empty(size, np.int32)
    reached = _spread(blocked.flatten(), blocked.shape[1], ends, times, sand, band, np.empty((2, size)))
    if times[ends[1]] == np.inf:
        return None, reached
    route = np.empty((_STEPS_IN_A_CELL * reached + 2, 2))
    count = _descend(blocked, times.reshape(blocked.shape), query.start, query.goal, route)
    return route[:count][::-1], reached


@compiled
def _spread(
    is_taken: Mask,
    width: int,
    ends: tuple[int, int],
    times: Floats,
    sand: Floats,
    band: NDArray[np.int32],
    spare: Floats,
) -> int:
    """Fills `times` as far as the goal. A cell is taken if it is blocked or has ever been in the band."""
    start, goal = ends
    before, gain = spare[0], spare[1]
    sand[start], times[start], band[0], is_taken[start] = _HEIGHT, 0.0, start, True
    count = reached = 1
    iteration = 0
    while count and times[goal] == np.inf:
        iteration += 1
        for index in range(count):
            for direction in range(4 if sand[band[index]] > _TRACE else 0):
                other = band[index] + STEP_X[direction] + STEP_Y[direction] * width
                if not is_taken[other]:
                    is_taken[other], band[count] = True, other
                    count += 1
        if count == reached == 1:  # walled in: a lone heap never grows
            break
        for index in range(count):
            before[index] = sand[band[index]]
        for offset in (width, -width, 1, -1):
            for index in range(count):
                gain[index] = _DIFFUSION * sand[band[index] + offset]
            for index in range(count):
                sand[band[index]] = min(sand[band[index]] + gain[index], _CEILING)
        kept = 0
        for index in range(count):
            cell = band[index]
            if sand[cell] > _HEIGHT and times[cell] == np.inf:
                early = math.log(sand[cell] / _HEIGHT) / math.log(sand[cell] / max(before[index], _TRACE))
                first = min(times[cell - 1], times[cell + 1], times[cell - width], times[cell + width])
                times[cell] = max(iteration - min(early, 1.0), first + 0.01)
                reached += times[cell] < np.inf
            if before[index] < _CEILING or times[cell] == np.inf:
                band[kept] = cell
                kept += 1
        count = kept
    return reached


@compiled
def _descend(blocked: Mask, times: Floats, start: Place, goal: Place, route: Places) -> int:
    """Fills `route` from the goal back, and returns the number of its points."""
    x, y = goal
    count = stay = 0
    while True:
        route[count, 0], route[count, 1] = x, y
        count += 1
        stay += 1
        row, column = int(y), int(x)
        is_near = abs(row - int(start[1])) <= 1 and abs(column - int(start[0])) <= 1
        if times[row, column] == 0 or (is_near and in_sight(blocked, x, y, start[0], start[1])):
            route[count, 0], route[count, 1] = start
            return count + 1
        slope_x, slope_y = _slope(times, x, y)
        scale = _STEP / max(math.sqrt(slope_x * slope_x + slope_y * slope_y), 1e-12)
        to_x, to_y = x - scale * slope_x, y - scale * slope_y
        is_lower = times[int(to_y), int(to_x)] < times[row, column]
        may_stay = int(to_y) == row and int(to_x) == column and stay < _STEPS_IN_A_CELL
        if not ((is_lower or may_stay) and in_sight(blocked, x, y, to_x, to_y)):
            earliest = np.inf
            for direction in range(4):
                next_row, next_column = row + STEP_Y[direction], column + STEP_X[direction]
                if times[next_row, next_column] < earliest:
                    earliest, to_x, to_y = times[next_row, next_column], next_column + 0.5, next_row + 0.5
        if int(to_y) != row or int(to_x) != column:
            stay = 0
        x, y = to_x, to_y


@subroutine
def _slope(times: Floats, x: float, y: float) -> tuple[float, float]:
    """Between the four nearest centres. A cell with no time counts as one later than its neighbour."""
    slope_x = slope_y = 0.0
    for row in range(int(y - 0.5), int(y - 0.5) + 2):
        for column in range(int(x - 0.5), int(x - 0.5) + 2):
            if times[row, column] < np.inf:
                weight = (1 - abs(column + 0.5 - x)) * (1 - abs(row + 0.5 - y))
                for direction in range(4):
                    rise = times[row + STEP_Y[direction], column + STEP_X[direction]] - times[row, column]
                    rise = rise if rise < np.inf else 1.0
                    slope_x += weight * rise * STEP_X[direction]
                    slope_y += weight * rise * STEP_Y[direction]
    return slope_x, slope_y
