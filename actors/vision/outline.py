"""Transitions as points on the outline of the walls, projected onto the floor.

Floor positions are metres forward and left of the spot under the camera. A point that is really on
top of a wall lands further out along the same ray, which leaves the direction of an edge unchanged.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from clew.schemas import Camera
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]

# The columns of an array of points. ACROSS and DOWN are the floor vectors of one step along the
# line and of half a line down, which are about as uncertain as each other. OUT leads from wall to floor.
X, Y, ACROSS_X, ACROSS_Y, DOWN_X, DOWN_Y, OUT_X, OUT_Y, VOTES, PRECISION, LINE, STEP = range(12)

_CROSSING_VOTES = 3.0  # a front wall may cross the centre and give no other point
_STRAIGHT = 1.3  # steps that a point may lie off a straight run


def floor_table(camera: Camera, reach: float) -> Floats:
    """The floor position of the left end of each step of each line; NaN beyond `reach`."""
    columns = np.arange(STEPS + 1) * camera.columns / STEPS - 0.5
    rows = (np.arange(LINES) + 0.5) * camera.rows / LINES - 0.5
    pixels = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
    table = camera.to_floor(pixels) - camera.position()[:2]
    table[np.hypot(*table.T) > reach] = np.nan
    return table.reshape(LINES, STEPS + 1, 2)


@njit(cache=True)
def outline_points(lines: Bytes, table: Floats) -> Floats:
    """The left transitions from the top down, then the right ones, then the edges that cross the centre."""
    points = np.empty((5 * LINES, 12))
    count = 0
    for side, none, outward in ((0, NO_LEFT, 1.0), (2, NO_RIGHT, -1.0)):
        for line in range(LINES):
            if lines[line, side] != none:
                across = -outward if lines[line, 1] >= WALL_LEVEL else outward
                place = float(line), float(lines[line, side])
                count = _add(points, count, table, place, (across, 0.0), 1.0, 1.0)
    for line in range(LINES - 1):
        upper, lower = float(lines[line, 1]), float(lines[line + 1, 1])
        if (upper >= WALL_LEVEL) == (lower >= WALL_LEVEL):
            continue
        out = 0.0, 1.0 if upper > lower else -1.0
        place = line + (upper - WALL_LEVEL) / (upper - lower), CENTRE_STEP + 0.5
        count = _add(points, count, table, place, out, _CROSSING_VOTES, 2.0)
        # If neither line has a transition, the edge stays between them right to the picture's border.
        for side, none in ((0, NO_LEFT), (2, NO_RIGHT)):
            if lines[line, side] == none and lines[line + 1, side] == none:
                count = _add(points, count, table, (line + 0.5, float(none)), out, 1.0, 0.4)
    return points[:count]


@njit(cache=True)
def _add(
    points: Floats,
    count: int,
    table: Floats,
    place: tuple[float, float],
    out: tuple[float, float],
    votes: float,
    precision: float,
) -> int:
    """Append the point at a line and step, unless it is out of reach. Returns the new count."""
    line, step = min(int(place[0]), LINES - 2), int(place[1])
    for axis in range(2):
        corner = table[line, step, axis]
        across, down = table[line, step + 1, axis] - corner, table[line + 1, step, axis] - corner
        points[count, X + axis] = corner + (place[0] - line) * down + (place[1] - step) * across
        points[count, ACROSS_X + axis], points[count, DOWN_X + axis] = across, down / 2
        points[count, OUT_X + axis] = out[0] * across + out[1] * down
    points[count, VOTES], points[count, PRECISION] = votes, precision
    points[count, LINE], points[count, STEP] = place
    return count if math.isnan(points[count, X]) else count + 1


@njit(cache=True)
def likely_headings(points: Floats) -> Floats:
    """Rows of a heading within ±45° and its support: one for each straight piece of the outline."""
    headings = np.zeros((4 * len(points) + 1, 2))
    count = 0
    first = 0
    while first < len(points):
        last = _end_of_run(points, first)
        if last > first:
            # The ends of a run are rounded by the corners.
            trim = 1 if last - first > 5 else 0
            count = _propose(headings, count, points, first + trim, last - trim, last - first + 1.0)
        first = max(last, first + 1)
    # An edge that lies almost along the lines has too few points on one side to make a run.
    for crossing in range(len(points)):
        if points[crossing, VOTES] == _CROSSING_VOTES:
            for other in range(len(points)):
                if abs(points[other, LINE] - points[crossing, LINE]) < 1:
                    count = _propose(headings, count, points, crossing, other, 4.0)
    return headings[:count]


@njit(cache=True)
def _end_of_run(points: Floats, first: int) -> int:
    """The last of the points on consecutive lines that lie straight on from `first`."""
    least, most = -math.inf, math.inf
    last = first
    while last + 1 < len(points) and points[last + 1, LINE] == points[last, LINE] + 1:
        lines, steps = last + 1 - first, points[last + 1, STEP] - points[first, STEP]
        if not least <= steps / lines <= most:
            break
        slack = _STRAIGHT + 0.3 * abs(steps / lines)
        least, most = max(least, (steps - slack) / lines), min(most, (steps + slack) / lines)
        last += 1
    return last


@njit(cache=True)
def _propose(headings: Floats, count: int, points: Floats, start: int, end: int, support: float) -> int:
    """Add the heading that puts two points on one edge, or lend support to a similar one."""
    if support < 4 and abs(points[end, STEP] - points[start, STEP]) < 20:
        return count
    if (
        support <= 4
        and abs(points[end, STEP] - points[start, STEP]) + abs(points[end, LINE] - points[start, LINE]) < 3
    ):
        return count
    direction = math.atan2(points[end, Y] - points[start, Y], points[end, X] - points[start, X])
    heading = (math.pi / 4 - direction) % (math.pi / 2) - math.pi / 4
    for other in range(count):
        if abs(headings[other, 0] - heading) < 0.01:
            headings[other, 1] += support
            headings[other, 0] += (heading - headings[other, 0]) * support / headings[other, 1]
            return count
    if count == len(headings):
        return count
    headings[count, 0], headings[count, 1] = heading, support
    return count + 1
