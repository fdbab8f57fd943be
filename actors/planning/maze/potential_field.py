"""The potentials that a maze's cells start with: equations 2 to 4 of Wyard-Scott and Meng.

Equation 2 is a cone about the goal. Equation 3 rises steeply near the goal and levels off at the outer
walls, for mazes whose solution runs along them.
"""

from collections.abc import Collection
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clew.schemas import MazeRules
from clew.schemas.maze import Cell

Equation = Literal[2, 3]

_HIGHEST = 127  # equation 4: every potential can be doubled once within a byte
_QUADRANT = 7  # equation 3 was made for cells up to this far from the goal
_LEVEL = 6  # from here to the edge of that quadrant it is level; beyond, it would turn downwards


def initial_potentials(
    rules: MazeRules, goals: Collection[Cell], equation: Equation = 2
) -> NDArray[np.uint8]:
    """By [x, y], from the nearest goal: 0 there alone. Either equation is stretched to fit a large maze."""
    goal_x, goal_y = np.array(list(goals)).T[:, :, None, None]
    x = np.abs(np.arange(rules.columns)[:, None] - goal_x)
    y = np.abs(np.arange(rules.rows) - goal_y)
    if equation == 2:
        distance = (x + y).min(axis=0)
        potentials = distance * _HIGHEST / max(distance.max(), _HIGHEST)
    else:
        reach = max(np.maximum(x, y).min(axis=0).max(), _QUADRANT)
        x, y = (np.minimum(offset * _QUADRANT / reach, _LEVEL) for offset in (x, y))
        potentials = (5 * (x + y) - (x - 4) ** 2 - (y - 4) ** 2 + 32).min(axis=0)
    rounded: NDArray[np.uint8] = np.ceil(potentials).astype(np.uint8)
    return rounded
