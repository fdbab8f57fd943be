"""Where the arena is in a photograph from above, and how its floor is lit."""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.overhead.colours import Pixels

Plane = NDArray[np.float32]

_SMALL = 160  # pixels along the shorter side, at which both are judged
_WALL, _CLUTTER = (
    5,
    11,
)  # pixels: the walls that are closed over, and the pale things outside that are not floor
_STEP = 1.3  # times as bright inside the arena's edge as just outside it
_LEAST_AREA, _MOST_AREA = 0.08, 0.9
_DIMMER = 0.12  # logarithm below the fitted light, beyond which a pixel is not floor


def find_arena(levels: Pixels) -> NDArray[np.int32] | None:
    """The convex outline of a bright floor on darker ground, or None if the floor fills the picture.

    Its edge must be a step, which the rim of a pool of light is not.
    """
    small = _small(levels)
    if min(small.shape) < _SMALL:
        return None
    closed = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((_WALL, _WALL), np.uint8))
    _, bright = cv2.threshold(closed, 0, 1, cv2.THRESH_OTSU)
    bright = cv2.morphologyEx(bright, cv2.MORPH_OPEN, np.ones((_CLUTTER, _CLUTTER), np.uint8))
    patches = cv2.findContours(bright, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not patches:
        return None
    largest = max(map(cv2.contourArea, patches))  # a wide wall may cut the floor into several
    hull = cv2.convexHull(np.vstack([one for one in patches if cv2.contourArea(one) >= largest / 5]))
    inside = cv2.fillConvexPoly(np.zeros_like(small), hull, (1,))
    if not _LEAST_AREA < inside.mean() < _MOST_AREA:
        return None
    square = np.ones((_CLUTTER, _CLUTTER), np.uint8)
    rim, beyond = inside > cv2.erode(inside, square), cv2.dilate(inside, square) > inside
    if np.median(closed[rim]) < _STEP * np.median(small[beyond]):
        return None
    # A wide wall round the maze is darker than the floor too, but then the floor goes on behind it.
    if np.median(small[inside == 0]) * _STEP > np.median(closed[rim]):
        return None
    return np.asarray((hull[:, 0] + 0.5) * np.divide(levels.shape, small.shape)[::-1], np.int32)


def floor_light(levels: Pixels, inside: Pixels) -> Plane:
    """How bright the floor would be at each pixel: a smooth surface, fitted with the walls left out."""
    small = np.log(_small(levels)[::2, ::2].astype(np.float64) + 1)
    y, x = (
        axis.ravel() for axis in np.meshgrid(*(np.linspace(-1, 1, n) for n in small.shape), indexing="ij")
    )
    terms, seen = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y]), small.ravel()
    is_inside = _small(inside)[::2, ::2].ravel() > 0
    # From a plane to a bowl, which would sink into a wide dark band if it were fitted first.
    is_floor = is_inside
    for count in 3, 3, 3, 6, 6, 6:
        light = terms[:, :count] @ np.linalg.lstsq(terms[is_floor, :count], seen[is_floor], rcond=None)[0]
        is_floor = is_inside & (seen > light - _DIMMER)
    surface = np.exp(light).clip(1, 255).reshape(small.shape).astype(np.float32)
    return np.asarray(cv2.resize(surface, levels.shape[::-1]), np.float32)


def _small(plane: Pixels) -> Pixels:
    scale = min(_SMALL / min(plane.shape), 1)
    size = [max(round(side * scale), 1) for side in plane.shape[::-1]]
    stride = max(int(0.5 / scale), 1)
    return np.asarray(cv2.resize(plane[::stride, ::stride], size, interpolation=cv2.INTER_AREA), np.uint8)
