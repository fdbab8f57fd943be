"""An extended Kalman filter for a differential drive that learns the errors of its own wheels.

The state is the pose and three errors of the wheels as measured: of distance (both diameters), of
veer (their ratio) and of turning (the track). With those learnt, dead reckoning holds between fixes.
"""

import copy
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from clew.schemas import Pose

X, Y, HEADING, STRETCH, VEER, OVERTURN = range(6)

_IDENTITY = np.eye(6)


@dataclass(frozen=True)
class WheelNoise:
    """Standard deviations. Slip is a random walk, so it grows with the root of the motion."""

    distance: float = 0.005
    """Metres of slip in one metre."""
    drift: float = 0.02
    """Radians of heading in one metre."""
    turn: float = 0.015
    """Radians of heading in a turn of one radian."""
    calibration: float = 0.02
    """The share by which the diameters and the track may be wrong."""


_USUAL_NOISE = WheelNoise()


class WheelFilter:
    """`state` and `covariance` are indexed by the constants above. The heading is never wrapped."""

    def __init__(
        self, start: Pose, sigmas: tuple[float, float], track: float, noise: WheelNoise = _USUAL_NOISE
    ) -> None:
        """`sigmas` say how well the start is known, in position and in heading."""
        position, heading = sigmas
        wheels = noise.calibration
        self.state = [start.x, start.y, start.heading, 0.0, 0.0, 0.0]
        self.covariance = np.diag(
            np.square([position, position, heading, wheels / 2, wheels / track, wheels])
        )
        self.noise = noise
        self._track = track

    def copy(self) -> Self:
        # Enough, since the state and the covariance are replaced and never changed in place.
        return copy.copy(self)

    def motion(self, distance: float, turn: float) -> tuple[float, float]:
        """The true distance and angle for those that the wheels measured."""
        stretch, veer, overturn = self.state[STRETCH:]
        return distance * (1 + stretch), turn * (1 + overturn) + distance * veer

    def drive(self, distance: float, turn: float) -> None:
        """Move along the arc that the wheels measured."""
        if not (distance or turn):
            return
        x, y, heading, *errors = self.state
        forward, turned = self.motion(distance, turn)
        cos, sin = math.cos(heading + turned / 2), math.sin(heading + turned / 2)
        east, north = forward * cos, forward * sin
        self.state = [x + east, y + north, heading + turned, *errors]

        jacobian = _IDENTITY.copy()
        jacobian[X, HEADING], jacobian[Y, HEADING] = -north, east
        jacobian[X, STRETCH], jacobian[Y, STRETCH] = distance * cos, distance * sin
        jacobian[X, VEER], jacobian[Y, VEER] = -north * distance / 2, east * distance / 2
        jacobian[X, OVERTURN], jacobian[Y, OVERTURN] = -north * turn / 2, east * turn / 2
        jacobian[HEADING, VEER], jacobian[HEADING, OVERTURN] = distance, turn
        covariance = jacobian.dot(self.covariance).dot(jacobian.T)

        # After a gap in the counts, nothing says whether the turn came before the distance or after it.
        unknown_order = (distance * turn / 3) ** 2
        rolled = abs(distance) + abs(turn) * self._track / 2
        slip = self.noise.distance**2 * rolled + unknown_order
        covariance[X, X] += slip
        covariance[Y, Y] += slip
        covariance[HEADING, HEADING] += self.noise.drift**2 * abs(distance) + self.noise.turn**2 * abs(turn)
        self.covariance = covariance

    def variance(self, index: int) -> float:
        return float(self.covariance[index, index])

    def correct(self, index: int, innovation: float, variance: float) -> None:
        """Take a direct measurement of one state, which lay `innovation` above the estimate."""
        column = self.covariance[index]
        gain = column / (self.variance(index) + variance)
        self.state = [
            value + share * innovation for value, share in zip(self.state, gain.tolist(), strict=True)
        ]
        self.covariance = self.covariance - gain[:, None] * column

    def doubt(self, index: int, error: float) -> None:
        """Admit that one state may be off by this much, for a reason that the model does not know."""
        self.covariance = self.covariance.copy()
        self.covariance[index, index] += error**2
