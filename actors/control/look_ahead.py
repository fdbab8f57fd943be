"""The path controller of Harsh and Bird (2012).

It aims at the mean of the few points that follow the nearest one. The dot product of the heading with that
direction gives the speed, and the cross product the turn, which saturates when the aim is behind.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Pose
from clew.schemas.path import Path

_BRAKING = 0.25  # seconds in which the last of the way is closed
_THERE = 0.005


@dataclass(frozen=True)
class Steering:
    speed: float = 0.17
    """The most that the rim of a wheel is asked for."""
    turn_rate: float = 2.5
    gain: float = 4.0
    """Radians a second for a cross product of 1."""
    backing: float = 0.3
    """The share of the speed that is allowed backwards, where no ranger looks."""
    track: float = 0.105


def stations(path: Path, spacing: float) -> NDArray[np.float64]:
    """Points along a path, at most that far apart."""
    if not path.points:
        return np.empty((0, 2))
    corners = np.array(path.points)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    wanted = np.linspace(0, along[-1], math.ceil(along[-1] / spacing) + 1)
    return np.column_stack([np.interp(wanted, along, axis) for axis in corners.T])


def aim(points: NDArray[np.float64], pose: Pose, count: int) -> tuple[float, float]:
    """The mean of the `count` points after the nearest, as metres ahead of the robot and to its left."""
    offsets = points - (pose.x, pose.y)
    first = min(int(np.einsum("ij,ij->i", offsets, offsets).argmin()) + 1, len(points) - 1)
    following = offsets[first : first + count]
    east, north = (following.sum(axis=0) / len(following)).tolist()
    cos, sin = math.cos(pose.heading), math.sin(pose.heading)
    return east * cos + north * sin, north * cos - east * sin


def steer(ahead: float, left: float, steering: Steering) -> tuple[float, float]:
    """The speed and the turn rate towards an aim."""
    if (distance := math.hypot(ahead, left)) < _THERE:
        return 0.0, 0.0
    dot, cross = ahead / distance, left / distance
    most = min(steering.turn_rate, 2 * steering.speed / steering.track)
    turn_rate = math.copysign(most if dot < 0 else min(steering.gain * abs(cross), most), cross)
    # The turn has the first claim on the wheels, or a saturated one would widen every curve.
    spare = min(steering.speed - abs(turn_rate) * steering.track / 2, distance / _BRAKING)
    return max(-steering.backing * spare, min(steering.speed * dot, spare)), turn_rate
