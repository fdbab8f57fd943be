"""Positions on the floor: metres and radians, x forward, y left, angles anticlockwise (ROS REP 103)."""

import math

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

    def _rotation(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return np.array([[cos, -sin], [sin, cos]])


class PoseEstimate(Pose):
    """A filter's belief. `covariance` is the 3 × 3 matrix of x, y and heading, row by row."""

    covariance: tuple[float, ...]
    speed: float = 0.0
    turn_rate: float = 0.0
