"""Positions on the floor: metres and radians, x forward, y left, angles anticlockwise (ROS REP 103)."""

import cmath
import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from clew.schemas.message import Message


def wrap_angle(angle: float) -> float:
    """The same direction, from -π up to π."""
    return (angle + math.pi) % math.tau - math.pi


class Pose(Message):
    """Where the midpoint of a robot's axle is, and which way the robot faces."""

    x: float
    y: float
    heading: float

    def to_world(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows of x, y in the robot's frame, as the world sees them."""
        return points @ self._rotation().T + (self.x, self.y)

    def to_robot(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows of x, y in the world, as the robot sees them."""
        return (points - (self.x, self.y)) @ self._rotation()

    def compose(self, step: "Pose") -> "Pose":
        """Where `step`, a pose in this one's frame, is in the world."""
        shift = complex(step.x, step.y) * cmath.exp(1j * self.heading)
        heading = wrap_angle(self.heading + step.heading)
        return Pose(x=self.x + shift.real, y=self.y + shift.imag, heading=heading)

    def inverse(self) -> "Pose":
        """The world's origin in this pose's frame."""
        return Pose(x=0, y=0, heading=0).relative_to(self)

    def relative_to(self, origin: "Pose") -> "Pose":
        """This pose in the frame of another: `origin.inverse().compose(self)`."""
        shift = complex(self.x - origin.x, self.y - origin.y) * cmath.exp(-1j * origin.heading)
        return Pose(x=shift.real, y=shift.imag, heading=wrap_angle(self.heading - origin.heading))

    def _rotation(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([[cos, -sin], [sin, cos]])


class PoseEstimate(Pose):
    """A filter's belief. `covariance` is the 3 × 3 matrix of x, y and heading, row by row."""

    covariance: tuple[float, ...]
    speed: float = 0.0
    turn_rate: float = 0.0


class PoseHistory:
    """The last `length` poses with their stamps, to place what was measured a moment ago."""

    def __init__(self, length: int = 100) -> None:
        self._entries: deque[tuple[float, Pose]] = deque(maxlen=length)

    def __len__(self) -> int:
        return len(self._entries)

    @property
    def newest(self) -> float:
        """The last stamp, or minus infinity."""
        return self._entries[-1][0] if self._entries else -math.inf

    def add(self, stamp: float, pose: Pose) -> None:
        """Add them in the order of their stamps."""
        self._entries.append((stamp, pose))

    def at(self, stamp: float) -> Pose | None:
        """Interpolated between the poses on either side; None before the oldest and after the newest."""
        later: tuple[float, Pose] | None = None
        for then, before in reversed(self._entries):
            if then == stamp:
                return before
            if then < stamp:
                if later is None:
                    return None
                share, after = (stamp - then) / (later[0] - then), later[1]
                return Pose(
                    x=before.x + share * (after.x - before.x),
                    y=before.y + share * (after.y - before.y),
                    heading=wrap_angle(before.heading + share * wrap_angle(after.heading - before.heading)),
                )
            later = then, before
        return None

    def nearest(self, stamp: float) -> Pose:
        """The pose whose stamp is nearest. There must be one."""
        return min(self._entries, key=lambda entry: abs(entry[0] - stamp))[1]
