"""Direction and lateral offset from a line along each wall (Onillon et al. 1995, sections 2.1 to 2.3).

At 52 steps a line, the foot of a wall is a staircase of short columns. Each riser is a point that lies
exactly on the foot. The paper fits its lines in the picture and takes two points of each to the floor.
Here the points go to the floor first, weighted as in the picture, which also serves a lens that distorts.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, MazeScale, Transitions
from clew.schemas.arrays import Floats
from clew.schemas.corridor import LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL

Flags = NDArray[np.bool_]

COARSE_STEPS = 52  # a timer of 1 µs, over the 52 µs of a video line
LEFT, RIGHT = 1, -1

_WIDEST = math.radians(15)
_OFF_CENTRE = 1 / 6  # cells
_STRAY = 0.35  # steps off the line
_FEWEST_POINTS = 3
_SHORTEST = 0.3  # cells; over less, a line cannot tell the direction to a degree
_PARALLEL = math.radians(3)


class Scan(NamedTuple):
    """The paper's data, from the lowest line up. A step is NaN where the line has no transition."""

    steps: dict[int, Floats]  # by side
    on_wall: Flags  # at the centre

    @classmethod
    def of(cls, transitions: Transitions) -> "Scan":
        left, level, right = transitions.lines[::-1].T.astype(np.int64)
        steps = {
            side: np.where(fine == none, np.nan, fine * COARSE_STEPS // STEPS)
            for side, fine, none in ((LEFT, left, NO_LEFT), (RIGHT, right, NO_RIGHT))
        }
        return cls(steps, level >= WALL_LEVEL)

    def inward(self, side: int) -> Floats:
        """The steps by which each transition is nearer the centre than the one below."""
        return side * np.diff(self.steps[side], prepend=np.nan)


class FloorTable:
    """Where the picture's steps lie on the floor, forward and left of the axle; NaN in the sky."""

    def __init__(self, camera: Camera) -> None:
        # A transition is rounded to a fine step before it is cut down to a coarse one.
        borders = np.ceil(np.arange(COARSE_STEPS + 1) * STEPS / COARSE_STEPS) - 0.5
        columns, rows = borders * camera.columns / STEPS - 0.5, np.arange(2 * LINES) * camera.rows / LINES / 2
        pixels = np.stack(np.meshgrid(columns, camera.rows - 0.5 - rows), axis=-1)
        floor = camera.to_floor(pixels.reshape(-1, 2)).reshape(pixels.shape)
        self.corners = floor[::2]
        """By line and step, the corner at its lower left."""
        self.middles = (floor[1::2, :-1] + floor[1::2, 1:]) / 2
        self.distances = self.corners[:, COARSE_STEPS // 2, 0]
        """To the lower border of each line, along the centre of the picture."""
        self.widths = self.corners[:, COARSE_STEPS // 2, 1] - self.corners[:, COARSE_STEPS // 2 + 1, 1]
        """Of one step on each line."""


class WallLine(NamedTuple):
    """The foot of a wall, `offset` left of the axle and going left by `slope` a metre ahead.

    The slope is the reciprocal of the paper's direction d, which is infinite straight ahead.
    """

    offset: float
    slope: float
    points: int


class Stance(NamedTuple):
    heading: float
    lateral: float

    def left_of_centre(self, points: Floats) -> Floats:
        """How far each of these points of the floor lies left of the corridor's centre line."""
        return self.lateral + points[:, 0] * math.sin(self.heading) + points[:, 1] * math.cos(self.heading)


def half_gap(scale: MazeScale) -> float:
    return (scale.cell - scale.wall_thickness) / 2


def may_be_beside(points: Floats, side: int, scale: MazeScale) -> Flags:
    """Whether each point could be on that wall of the mouse's own corridor, from any likely stance."""
    room = _OFF_CENTRE * scale.cell + points[:, 0] * math.tan(_WIDEST)
    return np.asarray(abs(side * points[:, 1] - half_gap(scale)) < np.minimum(room, 0.8 * scale.cell))


def fit_wall(scan: Scan, side: int, table: FloorTable, scale: MazeScale, mended: bool) -> WallLine | None:
    """The least-squares line through the points that lie one step inward of the line below.

    That rule also keeps points of other walls. `mended` drops them, and refuses a line that is too short.
    """
    lines = np.flatnonzero(scan.inward(side) == 1)
    points = table.corners[lines, scan.steps[side][lines].astype(int) + (side == RIGHT)]
    kept = ~scan.on_wall[lines] & may_be_beside(points, side, scale) if mended else np.isfinite(points[:, 0])
    points, widths = points[kept], table.widths[lines[kept]]
    while len(points) >= (_FEWEST_POINTS if mended else 2):
        ahead, left = points.T
        weights = widths**-2 / np.sum(widths**-2)
        spread = ahead - weights @ ahead
        slope = float((weights * spread) @ left / (weights @ spread**2))
        line = WallLine(float(weights @ (left - slope * ahead)), slope, len(points))
        if not mended:
            return line
        misses = abs(line.offset + slope * ahead - left) / widths
        if misses.max() < _STRAY:
            return line if np.ptp(ahead) > _SHORTEST * scale.cell and _is_likely(line, side, scale) else None
        # A point at the far end of a line pulls it near, so each miss is judged as if it had not pulled.
        leverage = weights * (1 + spread**2 / (weights @ spread**2))
        kept = np.arange(len(points)) != np.argmax(misses**2 / np.maximum(1 - leverage, 1e-9))
        points, widths = points[kept], widths[kept]
    return None


def _is_likely(line: WallLine, side: int, scale: MazeScale) -> bool:
    off_centre = abs(side * line.offset - half_gap(scale))
    return abs(math.atan(line.slope)) < _WIDEST and off_centre < _OFF_CENTRE * scale.cell


def find_stance(scan: Scan, table: FloorTable, scale: MazeScale, mended: bool) -> Stance | None:
    """The mean of what the two lines say, each weighted by its number of points."""
    lines = {side: line for side in (LEFT, RIGHT) if (line := fit_wall(scan, side, table, scale, mended))}
    if not lines:
        return None
    if mended and len(lines) == 2 and abs(lines[LEFT].slope - lines[RIGHT].slope) > _PARALLEL:
        del lines[min(lines, key=lambda side: lines[side].points)]
    total = sum(line.points for line in lines.values())
    heading = -math.atan(sum(line.points * line.slope for line in lines.values()) / total)
    lateral = sum(
        line.points * (side * half_gap(scale) - line.offset * math.cos(heading))
        for side, line in lines.items()
    )
    return Stance(heading, lateral / total)
