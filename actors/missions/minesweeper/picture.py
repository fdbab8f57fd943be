"""The field from straight above, under the layers of table 1 in Karlsson et al. 2014."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from clew.schemas import Pose
from clew.schemas.arena import Errand, rectangle
from clew.schemas.beliefs import Particles
from clew.schemas.grid import Occupancy
from clew.schemas.minefield import Chassis
from clew.schemas.minesweeping import MineMap
from clew.schemas.path import Point

Pixels = NDArray[np.uint8]

_SHIFT = 4  # bits of a coordinate that lie within a pixel
_MARGIN = 0.03  # of the picture, round the field
_UNSCANNED, _CLEARANCE = 0.68, 0.6  # the share of the light that each leaves
_BLUE, _GREY, _GREEN, _RED = (255, 70, 0), (95, 95, 95), (0, 190, 0), (30, 30, 255)
_CYAN, _YELLOW, _MAGENTA, _WHITE = (255, 255, 0), (0, 235, 255), (255, 0, 255), (255, 255, 255)


@dataclass
class Layers:
    pose: Pose | None = None
    odometry: Pose | None = None
    triangulated: Pose | None = None
    particles: Particles | None = None
    map: MineMap | None = None
    path: Sequence[Point] = ()
    goal: Point | None = None


def goes_round(corners: Sequence[Point]) -> bool:
    """Whether four pixels could be a rectangle's corners, in order."""
    outline = np.array(corners, np.float32)
    return bool(
        np.isfinite(outline).all() and cv2.isContourConvex(outline) and cv2.contourArea(outline) > 100
    )


class FieldPicture:
    """`corners` are the pixels of the field's south-west, south-east, north-east and north-west."""

    def __init__(self, errand: Errand, corners: Sequence[Point], chassis: Chassis, size: int) -> None:
        west, south, east, north = errand.bounds
        margin = _MARGIN * size
        self._scale = scale = (size - 2 * margin) / max(east - west, north - south)
        self._size = round((east - west) * scale + 2 * margin), round((north - south) * scale + 2 * margin)
        self._to_pixels = np.array(
            [[scale, 0, margin - 0.5 - west * scale], [0, -scale, margin - 0.5 + north * scale], [0, 0, 1]]
        )
        self._field = np.array(rectangle(*errand.bounds))
        self._warp = cv2.getPerspectiveTransform(
            np.array(corners, np.float32), self.pixels_of(self._field).astype(np.float32)
        )
        ahead, half = chassis.sensors_ahead, chassis.half_row
        nose = (ahead + half / 2, 0)
        self._outline = np.array([nose, (ahead, -half), (-half, -half), (-half, half), (ahead, half)])

    def pixels_of(self, points: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.reshape(points, (-1, 2)) @ self._to_pixels[:2, :2].T + self._to_pixels[:2, 2])

    def rectified(self, pixels: Pixels) -> Pixels:
        flat = np.atleast_3d(cv2.warpPerspective(pixels, self._warp, self._size))
        return np.ascontiguousarray(flat[..., :3] if flat.shape[2] >= 3 else flat[..., [0, 0, 0]], np.uint8)

    def paint(self, pixels: Pixels, layers: Layers) -> Pixels:
        picture = self.rectified(pixels)
        if layers.map:
            picture = np.asarray(cv2.multiply(picture, self._light(layers.map), scale=1 / 255), np.uint8)
            self._dots(picture, layers.map.mines, 2, _RED)
        for x, y in self._field:
            for east, north in (5 / self._scale, 0), (0, 5 / self._scale):
                self._line(picture, [(x - east, y - north), (x + east, y + north)], _WHITE)
        if layers.pose and layers.goal:
            self._line(picture, [(layers.pose.x, layers.pose.y), layers.goal], _YELLOW)
        self._line(picture, layers.path, _CYAN, thickness=2)
        for pose, colour in (layers.odometry, _GREY), (layers.triangulated, _GREEN), (layers.pose, _BLUE):
            if pose:
                self._line(picture, pose.to_world(self._outline), colour, thickness=2, closed=True)
        if layers.particles:
            spots = self.pixels_of(layers.particles.poses[:, :2]).round().astype(int)
            columns, rows = spots[((spots >= 0) & (spots < self._size)).all(axis=1)].T
            picture[rows, columns] = _MAGENTA
        return picture

    def _light(self, map: MineMap) -> Pixels:
        (x, y), cell = map.origin, map.cell
        to_pixels = self._to_pixels @ [[cell, 0, x + cell / 2], [0, cell, y + cell / 2], [0, 0, 1]]
        dim = math.floor(255 * _UNSCANNED)
        cells = np.where(map.cells == Occupancy.UNKNOWN.value, np.uint8(dim), np.uint8(255))
        light = cv2.warpAffine(cells, to_pixels[:2], self._size, borderValue=(dim,))
        shade = np.full(light.shape, 255, np.uint8)
        self._dots(shade, map.mines, map.clearance * self._scale, (math.floor(255 * _CLEARANCE),))
        return np.asarray(
            cv2.cvtColor(cv2.multiply(light, shade, scale=1 / 255), cv2.COLOR_GRAY2BGR), np.uint8
        )

    def _fixed(self, points: ArrayLike) -> NDArray[np.int32]:
        return np.asarray((self.pixels_of(points).clip(-1e4, 1e4) * 2**_SHIFT).round(), np.int32)

    def _dots(self, picture: Pixels, points: ArrayLike, radius: float, colour: tuple[int, ...]) -> None:
        for centre in self._fixed(points).tolist():
            cv2.circle(picture, centre, round(radius * 2**_SHIFT), colour, cv2.FILLED, cv2.LINE_AA, _SHIFT)

    def _line(
        self,
        picture: Pixels,
        points: ArrayLike,
        colour: tuple[int, ...],
        thickness: int = 1,
        closed: bool = False,
    ) -> None:
        if len(corners := self._fixed(points)):
            cv2.polylines(picture, [corners], closed, colour, thickness, cv2.LINE_AA, _SHIFT)
