"""A map from an earlier run, beside what the mouse has sensed in this one."""

import numpy as np

from clew.schemas.maze import Maze, Wall


def fill_in(sensed: Maze, recalled: Maze, with_gaps: bool = True) -> Maze:
    """The sensed map, with what is recalled of its unknown walls: those present, and perhaps those open."""
    vertical, horizontal = (
        np.where((now == Wall.UNKNOWN) & (with_gaps | (then == Wall.PRESENT)), then, now)
        for now, then in ((sensed.vertical, recalled.vertical), (sensed.horizontal, recalled.horizontal))
    )
    return Maze(rules=sensed.rules, vertical=vertical, horizontal=horizontal)


def contradicts(sensed: Maze, recalled: Maze) -> bool:
    pairs = (sensed.vertical, recalled.vertical), (sensed.horizontal, recalled.horizontal)
    return any(((now != then) & (now != Wall.UNKNOWN) & (then != Wall.UNKNOWN)).any() for now, then in pairs)
