"""How a robot has moved since its last such message, which ends at the stamp."""

import math
from typing import Annotated, Self

from pydantic import Field

from clew.schemas.message import Message
from clew.schemas.pose import Pose

_Finite = Annotated[float, Field(allow_inf_nan=False)]


class Odometry(Message):
    """The new pose as seen from the old one.

    `covariance` is the 3 × 3 matrix of `forward`, `left` and `turn`, row by row, if the sender knows it.
    """

    forward: _Finite
    left: _Finite = 0.0
    turn: _Finite
    covariance: Annotated[tuple[_Finite, ...], Field(min_length=9, max_length=9)] | None = None

    @classmethod
    def along_arc(cls, distance: float, turn: float) -> Self:
        """After driving so far while turning steadily by so much."""
        half = turn / 2
        chord = distance * math.sin(half) / half if half else distance
        return cls(forward=chord * math.cos(half), left=chord * math.sin(half), turn=turn)

    @classmethod
    def between(cls, before: Pose, after: Pose) -> Self:
        step = after.relative_to(before)
        return cls(forward=step.x, left=step.y, turn=step.heading)

    def as_pose(self) -> Pose:
        """For `Pose.compose`."""
        return Pose(x=self.forward, y=self.left, heading=self.turn)


class Steering(Message):
    """A car's speed and steering angle, as measured over the last `seconds`."""

    speed: _Finite
    steer: _Finite
    seconds: Annotated[_Finite, Field(ge=0)]
