"""The seven ways in which a camera differs from its settings, and how each moves what it sees.

Errors are indexed by the constants below: three angles in radians, metres of height, the logarithm of the
focal length's ratio, the change of k1, and the seconds by which a picture is older than its stamp.
"""

import math

import numpy as np

from clew.schemas import Camera
from clew.schemas.arrays import Floats

PITCH, ROLL, YAW, HEIGHT, FOCAL, K1, DELAY = range(7)
COUNT = 7


def corrected(told: Camera, errors: Floats) -> Camera:
    """The camera that `told` is if it has these errors."""
    pitch, roll, yaw, height, focal, k1, delay = errors[:COUNT].tolist()
    zoom, (first, *others) = math.exp(focal), told.distortion or (0.0,)
    lens: dict[str, object]
    if told.intrinsics:
        fx, fy, cx, cy = told.intrinsics
        lens = {"intrinsics": (fx * zoom, fy * zoom, cx, cy), "calibration": None}
    elif told.lens == "fisheye":
        lens = {"fov_deg": told.fov_deg / zoom}
    else:
        lens = {"fov_deg": 2 * math.degrees(math.atan(math.tan(math.radians(told.fov_deg) / 2) / zoom))}
    mount = {
        "pitch_deg": told.pitch_deg + math.degrees(pitch),
        "roll_deg": told.roll_deg + math.degrees(roll),
        "yaw_deg": told.yaw_deg + math.degrees(yaw),
        "height": max(told.height + height, told.height / 10),
        "distortion": (first + k1, *others) if k1 else told.distortion,
        "delay": max(told.delay + delay, 0.0),
    }
    return told.model_copy(update=lens | mount)


def on_floor(camera: Camera, pixels: Floats, level: float = 0.0) -> tuple[Floats, Floats]:
    """As `Camera.to_floor`, with the slope of each point's x and y by each error, in shape (n, 2, 7).

    The slope by the delay is left at 0, since it depends on how the robot moves.
    """
    rays = camera.rays(pixels)
    fall = np.where(rays[:, 2:] < 0, rays[:, 2:], np.nan)
    run, drop = rays[:, :2] / fall, level - camera.height
    turned = _ray_slopes(camera, rays)
    slopes = (turned[:, :2] - run[..., None] * turned[:, 2:]) * (drop / fall)[..., None]
    slopes[..., HEIGHT] = -run
    return camera.position()[:2] + drop * run, slopes


def _ray_slopes(camera: Camera, rays: Floats) -> Floats:
    yaw, sight = math.radians(camera.yaw_deg), camera.axes()[2]
    slopes = np.zeros((len(rays), 3, COUNT))
    for index, (x, y, z) in ((PITCH, (-math.sin(yaw), math.cos(yaw), 0)), (ROLL, sight), (YAW, (0, 0, 1))):
        slopes[..., index] = rays @ np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])  # the axis across the ray
    outwards = rays - sight
    squared = np.sum(outwards**2, axis=1, keepdims=True)
    k1, k2 = (*camera.distortion, 0.0, 0.0)[:2]
    if camera.lens == "fisheye":  # the same polynomial, in the angle from the axis and not in its tangent
        radius = np.sqrt(np.maximum(squared, 1e-12))
        angle = np.arctan(radius)
        outwards, squared = outwards * (1 + squared) * angle / radius, angle**2
    outwards = outwards / np.maximum(1 + squared * (3 * k1 + 5 * k2 * squared), 0.05)
    slopes[..., FOCAL] = -outwards * (1 + squared * (k1 + k2 * squared))
    slopes[..., K1] = -outwards * squared
    return slopes
