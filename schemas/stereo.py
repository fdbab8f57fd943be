"""Two cameras on a pan, tilt and vergence head, and the points that both of them see.

The head is that of figure 8.3 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot Navigation"
(2013). Its centre is where the robot's `camera` says, and that camera's angles are those at rest.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ConfigDict, Field

from clew.schemas.arrays import Floats
from clew.schemas.camera import Camera
from clew.schemas.message import Message
from clew.schemas.sensors import HeadAngles

Side = Literal["left", "right"]

SIDES: tuple[Side, Side] = "left", "right"
MOST_POINTS = 10_000  # in one pair of pictures

_MOUNTING = "ahead", "left", "height", "yaw_deg", "pitch_deg", "roll_deg"


class Placement(NamedTuple):
    """Where a lens is, and the rotation from its own frame to the robot's; or a stack of each."""

    position: Floats
    rotation: Floats

    def of(self, camera: Camera) -> Camera:
        """That camera, mounted here."""
        turn = self.rotation
        angles = (
            math.atan2(turn[1, 0], turn[0, 0]),
            math.atan2(-turn[2, 0], math.hypot(turn[0, 0], turn[1, 0])),
            math.atan2(turn[2, 1], turn[2, 2]),
        )
        mounting = *self.position.tolist(), *map(math.degrees, angles)
        return camera.model_copy(update=dict(zip(_MOUNTING, mounting, strict=True)))


class StereoHead(Message):
    """The head as its owner measured it, in metres."""

    model_config = ConfigDict(allow_inf_nan=False)

    baseline: float = Field(0.15, ge=0.01, le=2, description="between the two vergence axes")
    rise: float = Field(0.03, ge=0, le=1, description="of the lenses above the tilt axis")
    reach: float = Field(0.02, ge=0, le=1, description="of each lens before its vergence axis")
    right_lens: Camera | None = Field(None, description="if it is not as the robot's camera")

    def lens(self, camera: Camera, side: Side) -> Camera:
        """One camera at the origin, looking along x."""
        own = self.right_lens if side == "right" and self.right_lens else camera
        return own.model_copy(update=dict.fromkeys(_MOUNTING, 0.0))

    def place(
        self,
        camera: Camera,
        side: Side,
        pan: ArrayLike,
        tilt: ArrayLike,
        vergence: ArrayLike,
        pitch: float = 0.0,
        roll: float = 0.0,
    ) -> Placement:
        """For one set of angles or for arrays. `pitch` and `roll` are of a camera that sits askew."""
        head = rotation(2, np.add(pan, math.radians(camera.yaw_deg)))
        head = head @ rotation(1, np.add(tilt, math.radians(camera.pitch_deg)))
        head = head @ rotation(0, math.radians(camera.roll_deg))
        eye = head @ rotation(2, vergence) @ (rotation(1, pitch) @ rotation(0, roll))
        arm = np.array([0.0, self.baseline / (2 if side == "left" else -2), self.rise])
        return Placement(camera.position() + head @ arm + self.reach * eye[..., 0], eye)


def rotation(axis: int, angles: ArrayLike) -> Floats:
    """A right-handed turn about x, y or z for each angle."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.zeros((*np.shape(angles), 3, 3))
    matrices[..., axis, axis] = 1
    matrices[..., first, first] = matrices[..., second, second] = np.cos(angles)
    matrices[..., second, first] = np.sin(angles)
    matrices[..., first, second] = -matrices[..., second, first]
    return matrices


class RectifiedPair(Message):
    """The cameras of two pictures whose rows correspond. The left one is at the origin, looking along x."""

    left: tuple[float, float, float, float] = Field(description="fx, fy, cx, cy")
    right: tuple[float, float, float, float]
    baseline: float
    most_disparity: int
    slack: int = Field(description="rows by which the pictures may disagree")


class StereoPoints(Message):
    """Points found in both pictures.

    `left` and `right` are rows of u, v. `disparity` is in pixels, as between parallel cameras. `xyz` is in
    metres: x forward, y left and z up.
    """

    left: Floats
    right: Floats
    disparity: Floats
    xyz: Floats


class Look(StereoPoints):
    """What a head saw at these `angles`, in the robot's frame. `patches` show each point's surroundings."""

    angles: HeadAngles
    patches: NDArray[np.uint8]


class Recognised(Message):
    """The points of a look as the map took them: `xyz` is corrected for the head's errors.

    A row that begins a landmark gives it the id `number` × MOST_POINTS + row. `ids` is -1 for no landmark.
    """

    number: int
    left: Floats
    xyz: Floats
    ids: NDArray[np.int64]

    def is_new(self) -> NDArray[np.bool_]:
        return np.asarray(self.ids // MOST_POINTS == self.number)
