"""Uncertain moves on the floor: how they chain, and how a car or two wheels make them.

The steered model is equation 7.11 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot
Navigation" (2013). The differential one is their equation 8.4, with the chord along half the turn.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas.odometry import Odometry


class Move(NamedTuple):
    """One pose as seen from another, and the upper triangle of its covariance (`h` is the heading).

    Plain numbers, since a filter chains hundreds a second and numpy is slow on matrices of 3 × 3.
    """

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    xx: float = 0.0
    xy: float = 0.0
    xh: float = 0.0
    yy: float = 0.0
    yh: float = 0.0
    hh: float = 0.0

    @property
    def covariance(self) -> tuple[float, ...]:
        """The 3 × 3 matrix, row by row."""
        return self.xx, self.xy, self.xh, self.xy, self.yy, self.yh, self.xh, self.yh, self.hh

    def then(self, step: "Move") -> "Move":
        """This move followed by another, whose errors are independent of its own."""
        x, y, heading, xx, xy, xh, yy, yh, hh = self
        cos, sin = math.cos(heading), math.sin(heading)
        dx, dy = cos * step.x - sin * step.y, sin * step.x + cos * step.y
        skew = 2 * cos * sin * step.xy
        turned_xy = cos * sin * (step.xx - step.yy) + (cos * cos - sin * sin) * step.xy
        return Move(
            x + dx,
            y + dy,
            heading + step.heading,
            xx - 2 * dy * xh + dy * dy * hh + cos * cos * step.xx - skew + sin * sin * step.yy,
            xy + dx * xh - dy * yh - dx * dy * hh + turned_xy,
            xh - dy * hh + cos * step.xh - sin * step.yh,
            yy + 2 * dx * yh + dx * dx * hh + sin * sin * step.xx + skew + cos * cos * step.yy,
            yh + dx * hh + sin * step.xh + cos * step.yh,
            hh + step.hh,
        )


@dataclass(frozen=True)
class SteeredModel:
    """A car, located by its steered wheel. The sigmas are those of each reading."""

    wheelbase: float = 4.0
    speed_sigma: float = 0.3
    steer_sigma: float = math.radians(3)

    def move(self, speed: float, steer: float, seconds: float) -> Move:
        distance, cos, sin = speed * seconds, math.cos(steer), math.sin(steer)
        along, across = (self.speed_sigma * seconds) ** 2, (self.steer_sigma * distance) ** 2
        xx, yy = cos * cos * along + sin * sin * across, sin * sin * along + cos * cos * across
        xy = cos * sin * (along - across)
        # The heading turns by the sideways travel over the wheelbase, so its errors are those of y.
        turn = 1 / self.wheelbase
        y = distance * sin
        return Move(distance * cos, y, y * turn, xx, xy, xy * turn, yy, yy * turn, yy * turn * turn)


@dataclass(frozen=True)
class DifferentialModel:
    """Two wheels. Variances grow in step with travel, so the rate of the readings does not matter."""

    distance_noise: float = 0.02
    """Metres of slip in a metre."""
    drift_noise: float = 0.02
    """Radians of drift in a metre."""
    turn_noise: float = 0.02
    """Radians of slip in a radian turned."""

    def move(self, step: Odometry) -> Move:
        if step.covariance is not None:
            xx, xy, xh, _, yy, yh, _, _, hh = step.covariance
            return Move(step.forward, step.left, step.turn, xx, xy, xh, yy, yh, hh)
        x, y = step.forward, step.left
        distance = math.hypot(x, y)
        cos, sin = (x / distance, y / distance) if distance else (1.0, 0.0)
        along = self.distance_noise**2 * distance
        hh = self.drift_noise**2 * distance + self.turn_noise**2 * abs(step.turn)
        # An error in the turn swings the chord by half as much.
        swing_x, swing_y = -y / 2, x / 2
        return Move(
            x,
            y,
            step.turn,
            cos * cos * along + swing_x * swing_x * hh,
            cos * sin * along + swing_x * swing_y * hh,
            swing_x * hh,
            sin * sin * along + swing_y * swing_y * hh,
            swing_y * hh,
            hh,
        )


def calibrate(move: Move, errors: NDArray[np.float64], heading: float) -> tuple[Move, NDArray[np.float64]]:
    """A short move put right, and its Jacobian by the errors in a frame in which it starts at that heading.

    The errors are the share by which distances are longer than read, metres gained in a radian turned, the
    share by which turns are wider than read, and radians turned in a metre.
    """
    longer, gained, wider, veer = errors.tolist()
    x, y, turn = move[:3]
    turning = math.copysign(turn, x) if x else 0.0
    cos, sin = math.cos(heading), math.sin(heading)
    jacobian = [
        [cos * x - sin * y, cos * turning, 0.0, 0.0],
        [sin * x + cos * y, sin * turning, 0.0, 0.0],
        [0.0, 0.0, turn, x],
    ]
    better = x + longer * x + gained * turning, y + longer * y, turn + wider * turn + veer * x
    return Move(*better, *move[3:]), np.array(jacobian)
