"""Where two lines of sight meet: the midpoint of their closest approach, through the joints of a head.

Section 8.3 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot Navigation" (2013), after
Davison, "Mobile Robot Navigation Using Active Vision" (1998).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clew.schemas import Camera
from clew.schemas.arrays import Floats
from clew.schemas.sensors import HeadAngles
from clew.schemas.stereo import SIDES, StereoHead

# The noise of a sighting
_DISPARITY, _PLACE = 0.25, 1.0  # pixels
_ROCKING = 0.006  # radians
_WANDER = 0.003  # metres by which a feature shifts on its thing as the view changes


class HeadErrors(NamedTuple):
    """Radians by which the head truly stands further round than it says. `pan_gain` is a share."""

    pan: float = 0.0
    pan_gain: float = 0.0
    tilt: float = 0.0
    convergence: float = 0.0
    """Of the two cameras towards each other. One degree makes a range of 2 m a fifth shorter."""
    vergence: float = 0.0
    """Of both to the left."""
    pitch: float = 0.0
    """Of the right camera below the left."""
    left_roll: float = 0.0
    right_roll: float = 0.0
    roll: float = 0.0
    """Of the whole head."""
    view: float = 0.0
    """The share by which both lenses' focal length is shorter than told."""
    barrel: float = 0.0
    barrel_squared: float = 0.0
    """A ray lies further out by these shares of the second and fourth power of its distance from the axis."""


def midpoints(left: Floats, left_rays: Floats, right: Floats, right_rays: Floats) -> tuple[Floats, Floats]:
    """For rays from the two lenses: the points, and how far the left ray passes above the right.

    Rays that part, or never meet, give NaN.
    """
    normals, between = np.cross(right_rays, left_rays), right - left
    squares = np.sum(normals**2, axis=1)
    squares[~(squares > 1e-18)] = np.nan
    along_left = np.sum(np.cross(right_rays, between) * normals, axis=1) / squares
    along_right = np.sum(np.cross(left_rays, between) * normals, axis=1) / squares
    points = (left + along_left[:, None] * left_rays + right + along_right[:, None] * right_rays) / 2
    points[(along_left <= 0) | (along_right <= 0)] = np.nan
    return points, np.sum(between * normals, axis=1) / np.sqrt(squares)


@dataclass(frozen=True)
class Triangulator:
    camera: Camera
    head: StereoHead

    def sights(self, angles: HeadAngles, left: Floats, right: Floats) -> Floats:
        """A row for each pair of pixels: both rays in their own cameras' frames, then the four angles."""
        joints = angles.pan, angles.tilt, angles.left_vergence, angles.right_vergence
        rays = (
            self.head.lens(self.camera, side).rays(pixels)
            for side, pixels in zip(SIDES, (left, right), strict=True)
        )
        return np.column_stack([*rays, np.tile(joints, (len(left), 1))])

    def locate(self, sights: Floats, errors: HeadErrors) -> tuple[Floats, Floats]:
        """As `midpoints`, in the robot's frame."""
        pan, tilt = sights[:, 6] * (1 + errors.pan_gain) + errors.pan, sights[:, 7] + errors.tilt
        mount = self.camera.model_copy(update={"roll_deg": self.camera.roll_deg + math.degrees(errors.roll)})
        lines: list[Floats] = []
        for index, (sign, roll) in enumerate([(-0.5, errors.left_roll), (0.5, errors.right_roll)]):
            vergence = sights[:, 8 + index] + errors.vergence + sign * errors.convergence
            eye = self.head.place(mount, SIDES[index], pan, tilt, vergence, sign * errors.pitch, roll)
            rays = sights[:, 3 * index : 3 * index + 3].copy()
            squares = np.sum(rays[:, 1:] ** 2, axis=1, keepdims=True)
            rays[:, 1:] *= 1 + errors.view + squares * (errors.barrel + squares * errors.barrel_squared)
            lines += eye.position, (eye.rotation @ rays[..., None])[..., 0]
        return midpoints(*lines)

    def sigmas(self, points: Floats, doubt: float = 0.0, aside: float = 0.0) -> Floats:
        """Rows of each point's noise in metres: along the line of sight, across it, and in height.

        `doubt` is that of the convergence, and `aside` that of a ray's direction, both in radians.
        """
        distances = np.linalg.norm(points - self.camera.position(), axis=1)
        pixel = 1 / self.camera.matrix()[0, 0]
        along = distances**2 / self.head.baseline * np.hypot(_DISPARITY * pixel, doubt)
        across = distances * math.hypot(_PLACE * pixel, aside)
        height = np.hypot(
            distances * math.hypot(_ROCKING, aside), along / distances * (points[:, 2] - self.camera.height)
        )
        return np.asarray(np.hypot(np.column_stack([along, across, height]), _WANDER))
