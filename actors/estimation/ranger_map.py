"""Obstacles from a noisy infrared ranger that pans, which Harsh and Bird (2012) had to leave out.

One reading proves nothing, so a place counts once three recent ones have ended near it. It is given up
when three beams in a row have passed through it.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from clew.schemas.path import Point

_CELL = 0.02
_NEAR, _RECENT, _WITNESSES = 0.06, 2.0, 3
_PASSES = 3
_BEYOND = 0.08  # a beam clears nothing this near to its end
# A reading is dated to within this many seconds, and is used only as far as that smears it by so much.
_TIMING, _SMEAR = 0.03, 0.04

_Cell = tuple[int, int]


class RangerMap:
    """Readings beyond `reach` are too noisy to place anything. `changes` counts places found and given up."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._hits: deque[tuple[float, Point]] = deque()
        self._known: dict[_Cell, tuple[float, int]] = {}  # when each was last hit, and the passes since
        self.changes = 0

    def add(self, stamp: float, origin: Point, bearing: float, distance: float | None, swing: float) -> None:
        """`swing` is how fast the beam turns, in radians a second."""
        (x, y), cos, sin = origin, math.cos(bearing), math.sin(bearing)
        reach = min(self._reach, _SMEAR / (_TIMING * abs(swing) + 1e-9))
        clear = min(reach, math.inf if distance is None else distance) - _BEYOND
        if self._known:
            beam = (_CELL * step for step in range(int(clear / _CELL)))
            for cell in sorted(
                {_cell((x + along * cos, y + along * sin)) for along in beam} & self._known.keys()
            ):
                self._pass_through(cell)
        if distance is not None and distance <= reach:
            self._hit(stamp, (x + distance * cos, y + distance * sin), cos, sin)

    def forget(self, before: float) -> None:
        """Give up whatever has not been hit since then."""
        kept = {cell: state for cell, state in self._known.items() if state[0] >= before}
        self.changes += len(self._known) - len(kept)
        self._known = kept

    def points(self) -> NDArray[np.float64]:
        return (np.reshape(np.array(list(self._known), float), (-1, 2)) + 0.5) * _CELL

    def _hit(self, stamp: float, point: Point, cos: float, sin: float) -> None:
        while self._hits and self._hits[0][0] < stamp - _RECENT:
            self._hits.popleft()
        earlier = [other for _, other in self._hits]
        self._hits.append((stamp, point))
        # In a quick sweep, only the reading before this one has a neighbour on both sides.
        for middle in point, *earlier[-1:]:
            group = [other for other in (*earlier, point) if math.dist(other, middle) < _NEAR][-_WITNESSES:]
            if len(group) == _WITNESSES and point in group:
                self._confirm(stamp, group, cos, sin)
                return

    def _confirm(self, stamp: float, group: list[Point], cos: float, sin: float) -> None:
        """The noise lies along the beam. Averaging across it too would pull in the ends of a wall."""
        depths = [x * cos + y * sin for x, y in group]
        for (x, y), depth in zip(group, depths, strict=True):
            shift = sum(depths) / len(depths) - depth
            cell = _cell((x + shift * cos, y + shift * sin))
            self.changes += cell not in self._known
            self._known[cell] = stamp, 0

    def _pass_through(self, cell: _Cell) -> None:
        stamp, passes = self._known[cell]
        self._known[cell] = stamp, passes + 1
        if passes + 1 >= _PASSES:
            del self._known[cell]
            self.changes += 1


def _cell(point: Point) -> _Cell:
    return math.floor(point[0] / _CELL), math.floor(point[1] / _CELL)
