"""Which walls a picture shows, once the pose is known (after Onillon et al. 1995, section 2.5).

A line's three bytes tell wall from floor between its two transitions, and a little beyond them. A wall
is open if floor shows where it would stand, and present if nothing but wall shows there.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from clew.actors.vision.lattice import Geometry
from clew.schemas.corridor import LINES, NO_LEFT, NO_RIGHT, WALL_LEVEL

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]

UNKNOWN, OPEN, PRESENT = -1, 0, 1
LEFT, RIGHT, FRONT = range(3)

_BINS_A_CELL = 36
_BINS = 4 * _BINS_A_CELL
_BEYOND = 6  # steps past a transition that are taken to be of the other kind


@njit(cache=True)
def survey(
    lines: Bytes, table: Floats, heading: float, centre: float, doubt: float, shape: Geometry
) -> Floats:
    """Counts of floor and wall samples by distance, under the left wall, the right wall and between.

    The corridor's centre line is `centre` left of the camera, give or take `doubt`.
    """
    counts = np.zeros((3, _BINS, 2))
    cos, sin = math.cos(heading), math.sin(heading)
    face = shape.cell / 2 - shape.half_wall
    inner, outer = face + 0.5 * shape.half_wall - doubt, face + 2 * shape.half_wall + doubt
    for line in range(LINES):
        left, right = np.int64(lines[line, 0]), np.int64(lines[line, 2])
        on_wall = lines[line, 1] >= WALL_LEVEL
        for step in range(max(left - _BEYOND, NO_LEFT) + line % 2, min(right + _BEYOND, NO_RIGHT), 2):
            x, y = table[line, step, 0], table[line, step, 1]
            along, aside = (cos * x - sin * y) * _BINS_A_CELL / shape.cell, sin * x + cos * y - centre
            if not 0 <= along < _BINS or step == left or step == right:
                continue
            is_wall = int(on_wall == (left < step < right))
            if abs(aside) < 0.7 * face - doubt:
                counts[FRONT, int(along), is_wall] += 1
            elif inner < abs(aside) < outer:
                counts[LEFT if aside > 0 else RIGHT, int(along), is_wall] += 1
    return counts


@njit(cache=True)
def read_walls(counts: Floats, edge: float, centre: float, sides_known: bool, shape: Geometry) -> Floats:
    """The left, right and front walls of three cells, of which the first ends `edge` ahead of the camera."""
    walls = np.empty((3, 3))
    hidden = False
    for cell in range(3):
        end = edge + cell * shape.cell
        start = end - shape.cell + shape.half_wall
        for side in (LEFT, RIGHT):
            # The post at the start of the cell, or a wall that meets it, hides the floor just behind it.
            face = max(
                shape.cell / 2 - shape.half_wall + (centre if side == LEFT else -centre), shape.half_wall
            )
            clear = start * min(1 + 2 * shape.half_wall / face, 1 / shape.top_scale) + shape.half_wall
            wall = _judge(
                counts[side], clear, end - 2.5 * shape.half_wall, shape, 0.5 if sides_known else 0.1
            )
            walls[cell, side] = UNKNOWN if hidden or (wall == PRESENT and not sides_known) else wall
        foot = end - shape.half_wall
        top = min(foot / shape.top_scale, foot + shape.cell / 2)
        wall = _judge(counts[FRONT], foot + 0.6 * shape.half_wall, top, shape, 0.15)
        walls[cell, FRONT] = UNKNOWN if hidden else wall
        hidden = hidden or wall == PRESENT
    return walls


@njit(cache=True)
def _judge(counts: Floats, start: float, end: float, shape: Geometry, stray_wall: float) -> int:
    """The verdict of one strip between two distances. An open one may hold a share of `stray_wall`."""
    floor = wall = 0.0
    per_metre = _BINS_A_CELL / shape.cell
    for index in range(max(int(start * per_metre + 0.7), 0), min(int(end * per_metre + 0.3), _BINS)):
        floor += counts[index, 0]
        wall += counts[index, 1]
    if floor + wall < 5:
        return UNKNOWN
    share = wall / (floor + wall)
    return PRESENT if share > 0.85 else OPEN if share < min(stray_wall, 0.3) else UNKNOWN
