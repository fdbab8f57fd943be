"""The distance to the cell's edge, and the walls ahead (Onillon et al. 1995, sections 2.4 and 2.5).

Front walls and the ends of side walls all lie a whole number of cells beyond that edge. As in the paper,
their distances are taken as they appear, with no allowance for a wall's thickness or for the heading.
"""

import math

import numpy as np

from clew.actors.missions.micromouse.corridor.two_lines import (
    COARSE_STEPS,
    LEFT,
    RIGHT,
    Flags,
    FloorTable,
    Scan,
    Stance,
    half_gap,
    may_be_beside,
)
from clew.schemas import MazeScale
from clew.schemas.corridor import LINES

_OPENING = 5  # lines with no point
_SHORTEST_COLUMN = 2  # lines
_ON_FOOT = 0.8  # steps from the middle of a step to the foot of the wall
_BESIDE = 0.04  # cells; the same, for a wall that is near enough to be this one
_REACH = 3.0  # cells
_SAME_EDGE = 0.25  # cells
_UNDER_EDGE = (0.5, 0.18)  # the cells before an edge between which a side wall is looked for
_FEWEST_LINES = 3


class CellEdges:
    """What one scan shows along the corridor. The stance, if known, tells its walls from those beyond."""

    def __init__(self, scan: Scan, stance: Stance | None, table: FloorTable, scale: MazeScale) -> None:
        self._scan, self._stance, self._table, self._scale = scan, stance, table, scale
        self._in_view = self._lines_in_view()
        self._distances, self._on_wall = table.distances[: self._in_view], scan.on_wall[: self._in_view]
        self._columns = {side: self._wall_points(side) for side in (LEFT, RIGHT)}

    def clues(self) -> list[float]:
        """The distance Z of each front wall and each end of an opening."""
        fronts = self._distances[1:][self._on_wall[1:] & ~self._on_wall[:-1]]
        # A front wall hides the side walls, which would look like an opening.
        hidden = self._distances[self._on_wall].min(initial=math.inf) - _SAME_EDGE * self._scale.cell
        ends = [end for side in (LEFT, RIGHT) for end in self._opening_ends(side) if end < hidden]
        return [*fronts.tolist(), *ends]

    def walls(self, to_edge: float) -> dict[str, bool | None]:
        """By the names of `CorridorWalls`, as far as the first front wall."""
        walls: dict[str, bool | None] = {}
        for cell in range(3):
            edge = to_edge + cell * self._scale.cell
            # With no line to go by, the top of a distant post cannot be told from a wall.
            if cell == 1 or (cell == 2 and self._stance):
                walls[f"left{cell}"] = self._side_wall(LEFT, edge)
                walls[f"right{cell}"] = self._side_wall(RIGHT, edge)
            walls[f"front{cell}"] = self._front_wall(edge)
            if walls[f"front{cell}"]:
                break
        return walls

    def _lines_in_view(self) -> int:
        """Those before the centre of the picture leaves the corridor, and could meet a side wall."""
        centre = self._table.corners[:, COARSE_STEPS // 2]
        aside = self._stance.left_of_centre(centre) if self._stance else centre[:, 1]
        inside = abs(aside) < half_gap(self._scale) - self._scale.wall_thickness / 2
        inside &= centre[:, 0] < _REACH * self._scale.cell
        return LINES if inside.all() else int(np.argmin(inside))

    def _wall_points(self, side: int) -> Flags:
        """The lines whose transition is on that wall: no more than a step inward of the one below."""
        scan, table = self._scan, self._table
        inward = scan.inward(side)
        follows = (inward == 0) | (inward == 1)
        kept: Flags = (follows | np.append(follows[1:], False)) & ~scan.on_wall  # with each column's foot
        points = table.middles[np.arange(LINES), np.nan_to_num(scan.steps[side]).astype(int)]
        if self._stance:
            # The upright end of a wall makes columns too, but they lean away from its foot.
            outside = side * self._stance.left_of_centre(points) - half_gap(self._scale)
            kept &= (-_ON_FOOT * table.widths - _BESIDE * self._scale.cell < outside) & (
                outside < _ON_FOOT * table.widths
            )
        else:
            kept &= may_be_beside(points, side, self._scale)
        return kept[: self._in_view]

    def _opening_ends(self, side: int) -> list[float]:
        lines = np.flatnonzero(self._columns[side])
        ends = []
        for run in np.split(lines, np.flatnonzero(np.diff(lines) > _OPENING) + 1):
            if len(run) < _SHORTEST_COLUMN:
                continue
            if run[0] >= _OPENING:
                ends.append(self._distances[run[0]])
            # Only a fitted line tells where a wall's foot ends and its upright end begins.
            if self._stance and run[-1] + _OPENING < self._in_view:
                ends.append(self._distances[run[-1] + 1])
        return [float(end) for end in ends]

    def _front_wall(self, edge: float) -> bool | None:
        near = abs(self._distances - edge) < _SAME_EDGE * self._scale.cell
        if self._on_wall[near].any():
            return True
        beyond = self._distances > edge + self._scale.wall_thickness
        return False if beyond.any() and self._distances[0] < edge else None

    def _side_wall(self, side: int, edge: float) -> bool | None:
        before = (edge - self._distances) / self._scale.cell
        points = self._columns[side][(before < _UNDER_EDGE[0]) & (before > _UNDER_EDGE[1])]
        if len(points) < _FEWEST_LINES:
            return None
        share = np.count_nonzero(points) / len(points)
        return True if share > 0.6 else False if share < 0.2 else None


def distance_to_edge(clues: list[float], cell: float) -> float | None:
    """The mean of the clues less whole cells, each weighted by 1/Z.

    Clues on both sides of a boundary, as 17.5 and 0.5 cm, are averaged across it rather than to 9 cm.
    """
    clues = [clue for clue in clues if clue > 0]
    if not clues:
        return None
    nearest = min(clues)
    offset = sum(math.remainder(clue - nearest, cell) / clue for clue in clues)
    return (nearest + offset / sum(1 / clue for clue in clues)) % cell
