"""What the two layers of the subgoal navigator tell each other, and the sensors that guide them."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, FiniteFloat, model_validator

from clew.schemas.arena import Point
from clew.schemas.arrays import Floats
from clew.schemas.camera import Camera
from clew.schemas.message import Message
from clew.schemas.pose import Pose


class FloorScan(Message):
    """One picture on the floor. Along each bearing from the spot under the camera, `near` to `far` is free.

    Where `blocked`, an obstacle stands at `far` and hides the rest. `eye` is the camera's x, y and height.
    """

    eye: tuple[float, float, float]
    bearings: Floats
    near: Floats
    far: Floats
    blocked: NDArray[np.bool_]
    shady: NDArray[np.bool_] | None = None
    """Where what blocks the way may be no more than a shadow."""
    faint: NDArray[np.bool_] | None = None
    """Where it has no sharp edge, and may be a reflection."""
    camera: Camera | None = None
    """By which the picture was laid on the floor."""
    confidence: float = 1.0
    """The share of the picture's lowest rows that is known to be floor."""

    def points(self, ranges: Floats) -> Floats:
        """One on each bearing, in the robot's frame."""
        directions = np.column_stack([np.cos(self.bearings), np.sin(self.bearings)])
        return np.asarray(ranges[:, None] * directions + self.eye[:2])

    def feet(self) -> Floats:
        return self.points(self.far)[self.blocked]

    def stretch(self, ranges: Floats) -> Floats:
        """The metres by which each range is off for a radian of error in the line of sight."""
        return ranges**2 / self.eye[2] + self.eye[2]


class PlacedScan(FloorScan):
    """A scan with the pose from which its picture was taken."""

    pose: Pose
    sight_sigma: float = 0.0
    """The standard deviation of the pitch by which it was laid on the floor."""


class Subgoal(Message):
    """Drive to `point`, or with `only_face` turn towards it. With no point, stand still."""

    number: int
    point: Point | None = None
    only_face: bool = False


class Arrival(Message):
    """How a subgoal ended, and the places where the infrared sensors lately `felt` something."""

    number: int
    outcome: Literal["reached", "occupied", "blocked", "senseless"]
    felt: tuple[Point, ...] = ()


class InfraredRing(Message):
    """Proximity sensors round the rim of the body, in the order of their readings.

    A level is 1 up to `nearest`, and falls from there with a power of the distance.
    """

    bearings_deg: tuple[FiniteFloat, ...] = Field(min_length=1, max_length=64)
    thresholds: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(
        description="the level from which each sensor's direction is obstructed"
    )
    nearest: float = Field(0.05, gt=0, le=10)
    farthest: float = Field(0.2, gt=0, le=10)
    power: float = Field(1.56, ge=0.1, le=10)

    @model_validator(mode="after")
    def _has_one_of_each(self) -> Self:
        if len(self.thresholds) != len(self.bearings_deg):
            raise ValueError(f"{len(self.bearings_deg)} bearings need as many thresholds")
        return self

    def levels(self, distances: Floats) -> Floats:
        return (self.nearest / np.maximum(distances, self.nearest)) ** self.power

    def distances(self, levels: Floats) -> Floats:
        return self.nearest / np.maximum(levels, 1e-6) ** (1 / self.power)
