"""Turns on the spot that show the camera more of the maze. A round mouse touches nothing in them."""

import math
from collections import deque
from collections.abc import Iterable

from clew.schemas import Heading, MazeRules, Pose, wrap_angle
from clew.schemas.maze import Cell
from clew.schemas.path import Path

# Degrees, towards the middle of the maze.
WIGGLE: tuple[float, ...] = (25.0, 55.0, 30.0, -25.0)
"""Lattice edges at many angles calibrate the camera, and each change of direction shows its delay."""
GLANCE = (50.0,)
"""Over the side of a plain corridor, to the walls that tell how far along it the mouse is."""
PEER = (8.0, -8.0)
"""Enough to move a shadow's rim in the picture, and so little that walls are still read."""

_THERE = math.radians(6)
_DWELL = 0.12  # seconds at each heading, for a sharp picture
_LONGEST_TURN = 1.0  # seconds


class LookAround:
    """Each of the turns in order, from where the mouse stands in `cell`, `facing` that way."""

    def __init__(self, turns: Iterable[float], rules: MazeRules, cell: Cell, facing: Heading) -> None:
        east, north = facing.turned(1).beyond((0, 0))
        inwards = east * (rules.columns - 1 - 2 * cell[0]) + north * (rules.rows - 1 - 2 * cell[1])
        self._headings = deque(facing.angle + math.radians(turn if inwards > 0 else -turn) for turn in turns)
        self._due = math.inf

    @property
    def is_over(self) -> bool:
        return not self._headings

    def path(self) -> Path:
        return Path.through([], wrap_angle(self._headings[0]))

    def update(self, clock: float, pose: Pose) -> bool:
        """Say whether a turn has ended."""
        is_there = abs(wrap_angle(pose.heading - self._headings[0])) < _THERE
        self._due = min(self._due, clock + (_DWELL if is_there else _LONGEST_TURN))
        if clock < self._due:
            return False
        self._headings.popleft()
        self._due = math.inf
        return True
