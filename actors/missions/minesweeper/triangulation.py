"""A pose from the bearings of three beacons, by Pierlot, Van Droogenbroeck and Urbin-Choffray (2011).

Two beacons seen at a certain angle put the robot on a circle through them, and the robot is where such
circles meet. Their equations are multiplied out here, so that no cotangent is infinite when the robot is in
line with two beacons. On the circle through all three, the circles are one and there is no answer.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Pose, wrap_angle
from clew.schemas.path import Point

_SAME_CIRCLE = 1e-9


class Fix(NamedTuple):
    """`covariance` is that of x, y and heading, and `triple` says which beacons were used."""

    pose: Pose
    covariance: NDArray[np.float64]
    triple: tuple[int, ...]

    @property
    def doubt(self) -> float:
        """The root of the mean squared error to expect of the position."""
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])


def bearing(pose: Pose, beacon: Point) -> float:
    return wrap_angle(math.atan2(beacon[1] - pose.y, beacon[0] - pose.x) - pose.heading)


def triangulate(beacons: Sequence[Point], bearings: Sequence[float]) -> Pose | None:
    """The three may come in any order. None on their circle, or if no pose has these bearings."""
    first, middle, last = places = [complex(*beacon) for beacon in beacons]
    before, after = bearings[1] - bearings[0], bearings[1] - bearings[2]
    # With the middle beacon as origin, a circle is the places p with sin(angle) |p|² = axis · p.
    axis, other = (
        (end - middle) * -1j * cmath.exp(1j * angle) for end, angle in ((first, before), (last, after))
    )
    across = 1j * (math.sin(after) * axis - math.sin(before) * other)
    if abs(across) <= _SAME_CIRCLE * (abs(axis) + abs(other)):
        return None
    place = middle + (axis.conjugate() * other).imag / across.conjugate()
    # A circle knows a bearing only up to half a turn, so see that no beacon lies behind its own.
    facings = [
        (beacon - place) * cmath.exp(-1j * seen) for beacon, seen in zip(places, bearings, strict=True)
    ]
    facing = max(facings, key=abs)
    if any((each / facing).real <= _SAME_CIRCLE for each in facings):
        return None
    return Pose(x=place.real, y=place.imag, heading=cmath.phase(facing))


def fixes(beacons: Sequence[Point], bearings: dict[int, float], sigma: float, width: float) -> list[Fix]:
    """A fix from each triple of the beacons that have a bearing, best first.

    A bearing is unsure by `sigma` radians, and the middle of a beacon by `width` metres.
    """
    found = []
    for triple in combinations(sorted(bearings), 3):
        places = [beacons[index] for index in triple]
        if pose := triangulate(places, [bearings[index] for index in triple]):
            east, north = (np.array(places) - (pose.x, pose.y)).T
            squares = east**2 + north**2
            slopes = np.column_stack([north / squares, -east / squares, -np.ones(3)])
            if np.linalg.cond(slopes) < 1 / _SAME_CIRCLE:
                spread = np.linalg.inv(slopes) * np.sqrt(sigma**2 + width**2 / squares)
                found.append(Fix(pose, spread @ spread.T, triple))
    return sorted(found, key=lambda fix: fix.doubt)
