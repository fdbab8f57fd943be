"""A mouse's place in its corridor and the walls ahead, by the method of Onillon et al. 1995, section 2.

See `two_lines` for the direction and the offset, and `cell_edges` for the distance and the walls.
"""

import math

from clew.actors.missions.micromouse.corridor.cell_edges import CellEdges, distance_to_edge
from clew.actors.missions.micromouse.corridor.two_lines import FloorTable, Scan, find_stance
from clew.schemas import Camera, CorridorFix, CorridorWalls, MazeScale, Transitions

# Half of the accuracy that the paper gives. Lengths are in cells.
_HEADING_SIGMA = math.radians(0.5)
_LATERAL_SIGMA = 0.25 / 18
_TO_EDGE_SIGMA = 1 / 18


class CorridorPaper:
    """Call it with the transitions of a picture. It keeps nothing from one picture to the next.

    Unless `mended`, the lines go through every point that the paper's rule of elimination keeps.
    """

    def __init__(self, camera: Camera, scale: MazeScale, mended: bool = True) -> None:
        self._table, self._scale, self._mended = FloorTable(camera), scale, mended

    def __call__(self, transitions: Transitions) -> CorridorFix:
        if not transitions.lines[:, 1].any():
            return CorridorFix(blind=True)
        scan, cell = Scan.of(transitions), self._scale.cell
        stance = find_stance(scan, self._table, self._scale, self._mended)
        edges = CellEdges(scan, stance, self._table, self._scale)
        to_edge = distance_to_edge(edges.clues(), cell)
        if stance is None and to_edge is None:
            return CorridorFix()
        first, *others = (edges.walls(distance) for distance in self._possible_distances(to_edge))
        walls = {name: wall for name, wall in first.items() if all(wall == each.get(name) for each in others)}
        return CorridorFix(
            heading=stance.heading if stance else None,
            lateral=stance.lateral if stance else None,
            to_edge=to_edge,
            walls=CorridorWalls(**walls),
            heading_sigma=_HEADING_SIGMA if stance else None,
            lateral_sigma=_LATERAL_SIGMA * cell if stance else None,
            to_edge_sigma=None if to_edge is None else _TO_EDGE_SIGMA * cell,
        )

    def _possible_distances(self, to_edge: float | None) -> list[float]:
        """A wall is reported only if it holds for each of these."""
        cell = self._scale.cell
        if to_edge is None:
            return [0.01 * cell, 0.5 * cell, 0.99 * cell]
        beyond_boundary = math.remainder(to_edge, cell)
        if abs(beyond_boundary) < _TO_EDGE_SIGMA * cell:
            return [beyond_boundary, beyond_boundary + cell]
        return [to_edge]
