"""One ranger on a servo, and a memory of what it met: section 6.4 of Chatterjee, Rakshit and Singh (2013).

The book's robot scans afresh for each move. This one keeps its readings as points on the floor, so that it
can scan while it drives and still knows of a corner that it is passing.
"""

import math

import numpy as np

from clew.schemas import Pose
from clew.schemas.arrays import Floats

STEP = math.pi / 10
_WIDE, _FRONT = 5, 1  # positions on each side of straight ahead
_KEPT_WITHIN = 0.8
_SAME_POINT = 0.02
_MOST_POINTS = 100


class Scan:
    """To and fro over all eleven positions, or over the three in front."""

    def __init__(self) -> None:
        self.wide = False
        self.sweeps = 0
        self._position, self._way = 0, 1

    @property
    def pan(self) -> float:
        return self._position * STEP

    def advance(self) -> None:
        limit = _WIDE if self.wide else _FRONT
        if abs(self._position) >= limit:
            self._way = -1 if self._position > 0 else 1
            self.sweeps += abs(self._position) == _WIDE
        self._position = max(-limit, min(limit, self._position + self._way))


class Memory:
    """Where a kind of sensor has met obstacles."""

    def __init__(self) -> None:
        self.points: Floats = np.empty((0, 2))

    def add(self, pose: Pose, bearing: float, distance: float) -> None:
        met = pose.to_world(distance * np.array([[math.cos(bearing), math.sin(bearing)]]))
        if np.hypot(*(self.points - met).T).min(initial=math.inf) > _SAME_POINT:
            self.points = np.vstack([self.points[-_MOST_POINTS:], met])

    def clear(self, pose: Pose, bearing: float, spread: float, distance: float) -> None:
        """A beam has got so far, so what lay in it has gone."""
        if len(self.points):
            ahead, left = Pose(x=pose.x, y=pose.y, heading=pose.heading + bearing).to_robot(self.points).T
            ranges = np.hypot(ahead, left)
            passed = (np.abs(np.arctan2(left, ahead)) < spread) & (ranges < distance)
            self.points = self.points[~passed & (ranges < _KEPT_WITHIN)]


def clear_ahead(points: Floats, half_width: float, bearing: float = 0.0) -> float:
    """How far the nearest of these points is in a corridor from the robot, whose frame they are in."""
    cos, sin = math.cos(bearing), math.sin(bearing)
    ahead, left = points @ (cos, sin), points @ (-sin, cos)
    return float(np.hypot(ahead, left)[(ahead > 0) & (np.abs(left) < half_width)].min(initial=math.inf))


def groups(points: Floats, half_width: float) -> dict[str, float]:
    """Equations 6.9 to 6.11: the nearest point to the left, in front and to the right.

    The front is as wide as the robot, since three positions of the scan would miss what its shoulders hit.
    """
    ranges, bearings = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
    aside = (np.abs(bearings) > (_FRONT + 0.5) * STEP) & (np.abs(bearings) < (_WIDE + 0.5) * STEP)
    left, right = (float(ranges[aside & (side * bearings > 0)].min(initial=_KEPT_WITHIN)) for side in (1, -1))
    return {"left": left, "front": min(clear_ahead(points, half_width), _KEPT_WITHIN), "right": right}
