"""Chooses a subgoal on a planned path: section 3.5 of Chatterjee, Rakshit and Singh (2013).

A corner is where the lines to a point before and a point after meet at more than a threshold. The robot
drives straight there, so the subgoal is moved back along the path while that line passes anything closely.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from clew.schemas.arena import Point

_STEP = 0.04  # metres between the points that are tried
_STRIDE = 5  # steps between the three points; neighbours would only show the ripple of the grid
_LEAST_STEPS = 4


def first_corner(path: Sequence[Point], bend: float, is_clear: Callable[[Point], bool]) -> Point:
    """`bend` is the threshold in radians, and `is_clear` says if the straight line to a place will do."""
    if is_clear(path[-1]):
        return path[-1]
    along = np.cumsum([0, *np.hypot(*np.diff(path, axis=0).T)])
    stations = np.linspace(0, along[-1], math.ceil(along[-1] / _STEP) + 1)
    points = np.column_stack([np.interp(stations, along, values) for values in np.transpose(path)])
    last = len(points) - 1

    def cosine(index: int) -> float:
        before = points[index] - points[max(index - _STRIDE, 0)]
        after = points[min(index + _STRIDE, last)] - points[index]
        return float(before @ after / max(np.hypot(*before) * np.hypot(*after), 1e-12))

    least = index = min(_LEAST_STEPS, last)
    while index < last and cosine(index) > math.cos(bend):
        index += 1
    while index + 1 < last and cosine(index + 1) < cosine(index):  # on to where it is sharpest
        index += 1
    while index > least and not is_clear((points[index, 0], points[index, 1])):
        index -= 1
    x, y = points[index].tolist()
    return x, y
