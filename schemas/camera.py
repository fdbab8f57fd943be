"""The one camera model: a pinhole with optional lens distortion, mounted on a robot or over a floor."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clew.schemas.message import Message

Floats = NDArray[np.float64]


class Camera(Message):
    """A calibrated camera. The defaults are those of the Onillon mouse.

    Pixels are (column, row) with the centre of the top left one at (0, 0), as in OpenCV. Points are
    (x forward, y left, z up) from the floor under the midpoint of the axle.
    """

    columns: int = Field(310, gt=0)
    rows: int = Field(240, gt=0)
    fov_deg: float = Field(78.0, gt=0, lt=180, description="horizontal view; ignored if intrinsics are given")
    intrinsics: tuple[float, float, float, float] | None = Field(None, description="fx, fy, cx, cy")
    distortion: tuple[float, ...] = Field((), description="k1, k2, p1, p2, k3 and so on, as in OpenCV")
    height: float = Field(0.20, gt=0)
    ahead: float = 0.06
    left: float = 0.0
    pitch_deg: float = Field(56.0, description="below the horizontal")
    yaw_deg: float = Field(0.0, description="to the left")
    roll_deg: float = Field(0.0, description="clockwise, seen from behind")

    def matrix(self) -> Floats:
        focal = self.columns / 2 / math.tan(math.radians(self.fov_deg) / 2)
        fx, fy, cx, cy = self.intrinsics or (focal, focal, (self.columns - 1) / 2, (self.rows - 1) / 2)
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])

    def position(self) -> Floats:
        return np.array([self.ahead, self.left, self.height])

    def axes(self) -> Floats:
        """Rows are the picture's right, its down and the line of sight, in the robot's frame."""
        pitch, yaw, roll = map(math.radians, (self.pitch_deg, self.yaw_deg, self.roll_deg))
        sight = np.array([math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), -math.sin(pitch)])
        right = np.array([math.sin(yaw), -math.cos(yaw), 0.0])
        down = np.cross(sight, right)
        cos, sin = math.cos(roll), math.sin(roll)
        return np.array([cos * right + sin * down, cos * down - sin * right, sight])

    def project(self, points: Floats) -> Floats:
        """The pixel of each row of x, y, z; NaN for a point behind the camera."""
        seen = (points - self.position()) @ self.axes().T
        seen = seen / np.where(seen[:, 2:] > 0, seen[:, 2:], np.nan)
        if not any(self.distortion):
            return (seen @ self.matrix().T)[:, :2]
        import cv2  # heavy, and most processes never need it

        still = np.zeros(3)
        pixels, _ = cv2.projectPoints(seen, still, still, self.matrix(), np.array(self.distortion))
        return np.asarray(pixels, dtype=np.float64).reshape(-1, 2)

    def rays(self, pixels: Floats) -> Floats:
        """The direction in which each pixel looks, scaled to a depth of one along the line of sight."""
        matrix = self.matrix()
        if any(self.distortion):
            import cv2

            column = np.asarray(pixels, dtype=np.float64).reshape(-1, 1, 2)
            flat = np.asarray(cv2.undistortPoints(column, matrix, np.array(self.distortion))).reshape(-1, 2)
        else:
            flat = (pixels - matrix[:2, 2]) / matrix.diagonal()[:2]
        return np.column_stack([flat, np.ones(len(flat))]) @ self.axes()

    def to_floor(self, pixels: Floats, level: float = 0.0) -> Floats:
        """Where each pixel's ray meets the plane `level` above the floor; NaN if it never does."""
        rays = self.rays(pixels)
        reach = (level - self.height) / np.where(rays[:, 2:] < 0, rays[:, 2:], np.nan)
        return self.position()[:2] + reach * rays[:, :2]
