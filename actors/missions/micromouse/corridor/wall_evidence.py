"""Which walls a picture shows, once the pose is known (after Onillon et al. 1995, section 2.5).

A line's three bytes tell wall from floor between its two transitions, and a little beyond them. A wall
is open if floor shows where it would stand, and present if nothing but wall shows there.
"""

import math

import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.micromouse.corridor.lattice import Geometry
from clew.schemas import CorridorWalls
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL

Bytes = NDArray[np.uint8]

UNSEEN, OPEN, PRESENT, DOUBTFUL = range(4)
LEFT, RIGHT, FRONT = range(3)

_NAMES = ("front0", "left1", "right1", "front1", "left2", "right2", "front2")
_BINS_A_CELL = 36
_BINS = 4 * _BINS_A_CELL
_BEYOND = 7  # steps past a transition that are taken to be of the other kind
_FEWEST_SAMPLES = 3


def survey(
    lines: Bytes, table: Floats, heading: float, centre: float, doubt: float, shape: Geometry
) -> Floats:
    """Counts of floor and wall samples by distance, under the left wall, the right wall and between.

    The corridor's centre line is `centre` left of the camera, give or take `doubt`.
    """
    counts = np.zeros((3, _BINS, 2))
    _survey(lines, table, heading, centre, doubt, shape.cell, counts)
    return counts


@compiled
def _survey(
    lines: Bytes, table: Floats, heading: float, centre: float, doubt: float, cell: float, counts: Floats
) -> None:
    cos, sin = math.cos(heading), math.sin(heading)
    side, between = cell / 2 + doubt, cell / 4 - doubt / 2
    tracks = (LEFT, side), (RIGHT, -side), (FRONT, between), (FRONT, 0.0), (FRONT, -between)
    for line in range(LINES):
        left, right = np.int64(lines[line, 0]), np.int64(lines[line, 2])
        x, y = table[line, CENTRE_STEP, 0], table[line, CENTRE_STEP, 1]
        next_x, next_y = table[line, CENTRE_STEP + 1, 0], table[line, CENTRE_STEP + 1, 1]
        steps_a_metre = 1 / (sin * (next_x - x) + cos * (next_y - y))
        for strip, offset in tracks:
            place = CENTRE_STEP + (centre + offset - sin * x - cos * y) * steps_a_metre
            if not 0 <= place < STEPS:
                continue
            # Behind a lens that distorts, the first guess is not quite there.
            step = int(place)
            place = (
                step
                + (centre + offset - sin * table[line, step, 0] - cos * table[line, step, 1]) * steps_a_metre
            )
            if not max(left - _BEYOND, NO_LEFT) < place < min(right + _BEYOND, NO_RIGHT):
                continue
            along = (cos * table[line, step, 0] - sin * table[line, step, 1]) * _BINS_A_CELL / cell
            if 0 <= along < _BINS:
                is_wall = (lines[line, 1] >= WALL_LEVEL) == (left < place < right)
                counts[strip, int(along), int(is_wall)] += 1


def read_walls(counts: Floats, edges: list[float], centre: float, shape: Geometry) -> CorridorWalls:
    """The walls that hold wherever among `edges` the mouse's cell ends, measured from the camera."""
    walls = np.empty((3, 3))
    agreed: list[float] = []
    for edge in edges:
        _read_walls(counts, edge, centre, shape, walls)
        reading = walls.ravel().tolist()[FRONT:]
        agreed = [new if new == old else UNSEEN for new, old in zip(reading, agreed or reading, strict=True)]
    return CorridorWalls(
        **{
            name: wall == PRESENT
            for name, wall in zip(_NAMES, agreed, strict=False)
            if wall in (OPEN, PRESENT)
        }
    )


@compiled
def _read_walls(counts: Floats, edge: float, centre: float, shape: Geometry, walls: Floats) -> None:
    """Fill in the left, right and front walls of three cells."""
    hidden = False
    for cell in range(3):
        end = edge + cell * shape.cell
        for strip in range(3):
            if strip == FRONT:
                foot, rim = end - shape.half_wall, (end + shape.rim - shape.half_wall / 2) / shape.top_scale
                near, far = foot + 0.6 * shape.half_wall, min(rim, foot + shape.cell / 2)
            else:
                # The post at the start of the cell, or a wall that meets it, hides the floor just behind.
                start = end - shape.cell + shape.half_wall
                face = shape.cell / 2 - shape.half_wall + (centre if strip == LEFT else -centre)
                stretch = min(1 + 2 * shape.half_wall / max(face, shape.half_wall), 1 / shape.top_scale)
                near, far = start * stretch + shape.half_wall, end - 2.5 * shape.half_wall
            walls[cell, strip] = (
                UNSEEN if hidden else _judge(counts[strip], near / shape.cell, far / shape.cell)
            )
        hidden = hidden or walls[cell, FRONT] >= PRESENT


@subroutine
def _judge(counts: Floats, near: float, far: float) -> int:
    """The verdict of one strip between two distances in cells."""
    floor = wall = 0.0
    for index in range(max(int(near * _BINS_A_CELL + 0.7), 0), min(int(far * _BINS_A_CELL + 0.3), _BINS)):
        floor += counts[index, 0]
        wall += counts[index, 1]
    if floor + wall < _FEWEST_SAMPLES:
        return UNSEEN
    return PRESENT if wall > 4 * floor else OPEN if floor > 6 * wall else DOUBTFUL
