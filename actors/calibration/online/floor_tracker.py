"""Finds the same spots of floor in two pictures, between which the robot has moved by about a known step.

The later picture is first warped to the view of the earlier, so that Lucas and Kanade's method (1981) is
left with small shifts only. How well a spot fixes its shift is judged by the slopes that both pictures share:
noise has none, and a straight edge has them across itself alone.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, Pose
from clew.schemas.arrays import Floats

Pixels = NDArray[np.uint8]
Planes = NDArray[np.float32]

_LONGER_SIDE = 320  # pixels, to which a larger picture is scaled
_LOGARITHMS = 200 * np.log(np.arange(256, dtype=np.float32) + 8)
_SHADING = 21, 21  # pixels; whatever varies more slowly is light, not texture
_STEEPEST_SIGHT = math.radians(14)  # below the horizon; farther floor is a blur, and often hidden
_MESH = 8  # pixels between the places at which the warp is exact
_CELL, _WINDOW = 24, 17  # pixels for each spot, and across it
_OFFSETS = np.mgrid[:_WINDOW, :_WINDOW][::-1].astype(np.float32) - _WINDOW // 2
_SHARED = 0.5  # of the slopes' energy, for a direction to count
_PIXELS_ALIKE = 12  # whose noise is one, after smoothing
_LEAST_SIGMA = 0.2  # pixels
_STILL = 0.7  # correlation


class Matches(NamedTuple):
    """In the camera's pixels. `before` is off along each of its two `directions` by about its `sigmas`."""

    before: Floats
    after: Floats
    directions: Floats
    sigmas: Floats
    """NaN for a direction in which the spot says nothing."""
    is_still: bool
    """The pictures are more alike as they are than after the step."""


class FloorTracker:
    """For pictures of `shape` from a camera that is about `told`."""

    def __init__(self, told: Camera, shape: tuple[int, ...]) -> None:
        self.shape = shape
        shrink = min(_LONGER_SIDE / max(shape[:2]), 1.0)
        self._size = columns, rows = [max(round(side * shrink), 2 * _CELL) for side in shape[1::-1]]
        self._scale = np.array([told.columns / columns, told.rows / rows])
        middle = np.column_stack([np.full(rows, told.columns / 2), np.arange(rows) * self._scale[1]])
        rays = told.rays(middle)
        too_far = -rays[:, 2] < math.sin(_STEEPEST_SIGHT) * np.linalg.norm(rays, axis=1)
        self._top = min(int(too_far.sum()), rows * 2 // 3)
        cells = (rows - self._top) // _MESH + 3, columns // _MESH + 3
        down, across = (np.indices(cells) - 0.5) * _MESH - 0.5
        self._mesh = self._to_camera(np.stack([across, down], axis=-1).reshape(-1, 2))
        self._mesh_shape = *cells, 2

    def texture(self, pixels: Pixels) -> Pixels:
        """The near part of a picture, without its light and exposure."""
        if pixels.ndim == 3:
            pixels = np.asarray(
                cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY) if pixels.shape[2] >= 3 else pixels[..., 0]
            )
        near = cv2.resize(pixels, self._size, interpolation=cv2.INTER_AREA)[self._top :]
        logs = cv2.GaussianBlur(cv2.LUT(near, _LOGARITHMS), (5, 5), 1.0)
        return np.asarray((logs - cv2.blur(logs, _SHADING) + 128).clip(0, 255), np.uint8)

    def __call__(self, before: Pixels, after: Pixels, camera: Camera, step: Pose) -> Matches:
        warp = self._warp(camera, step, before.shape)
        warped = cv2.remap(after, warp, None, cv2.INTER_LINEAR, borderValue=(128,))
        in_view = cv2.inRange(warp, np.zeros(2), np.array(after.shape[::-1]) - 1.0)
        inside = cv2.erode(in_view, np.ones((_WINDOW + 2,) * 2, np.uint8), borderValue=(0,))
        spots = _corners(before, inside)
        if not len(spots):
            none = np.empty((0, 2))
            return Matches(none, none, np.empty((0, 2, 2)), none, False)
        found, is_found, _ = cv2.calcOpticalFlowPyrLK(
            before, warped, spots, spots.copy(), winSize=(_WINDOW, _WINDOW), maxLevel=2
        )
        first, second = _patches(before, spots), _patches(warped, found)
        unmoved = _correlation(first, _patches(after, spots))
        is_still = np.mean(unmoved > np.maximum(_correlation(first, second), _STILL)) > 0.5
        directions, sigmas = _sharpness(first, second)
        is_inside = cv2.remap(inside, found[None], None, cv2.INTER_NEAREST)[0] > 0
        kept = (is_found[:, 0] > 0) & is_inside & np.isfinite(sigmas).any(axis=1)
        landed = cv2.remap(warp, found[None], None, cv2.INTER_LINEAR)[0]
        ends = self._to_camera(spots[kept]), self._to_camera(landed[kept])
        return Matches(*ends, directions[kept], sigmas[kept] * self._scale.mean(), bool(is_still))

    def _warp(self, camera: Camera, step: Pose, shape: tuple[int, ...]) -> Planes:
        """For each pixel of the earlier picture, where its floor is in the later."""
        points = step.to_robot(camera.to_floor(self._mesh))
        pixels = (camera.project(np.pad(points, ((0, 0), (0, 1)))) + 0.5) / self._scale - 0.5 - (0, self._top)
        mesh = np.nan_to_num(pixels, nan=-1e4).clip(-1e4, 1e4).astype(np.float32).reshape(self._mesh_shape)
        dense = cv2.resize(mesh, None, fx=_MESH, fy=_MESH, interpolation=cv2.INTER_LINEAR)
        return np.ascontiguousarray(dense[_MESH : _MESH + shape[0], _MESH : _MESH + shape[1]], np.float32)

    def _to_camera(self, spots: NDArray[np.generic]) -> Floats:
        return np.asarray((spots.astype(float) + np.array([0.5, 0.5 + self._top])) * self._scale - 0.5)


def _corners(picture: Pixels, inside: cv2.typing.MatLike) -> Planes:
    """The best spot of each cell, so that they are spread."""
    merit = np.where(inside, cv2.cornerMinEigenVal(picture, 9), -1)
    merit = np.pad(merit, [(0, -side % _CELL) for side in merit.shape], constant_values=-1)
    rows, columns = (side // _CELL for side in merit.shape)
    cells = merit.reshape(rows, _CELL, columns, _CELL).swapaxes(1, 2).reshape(rows, columns, -1)
    spots = np.indices((rows, columns)) * _CELL + np.divmod(cells.argmax(axis=2), _CELL)
    return np.ascontiguousarray(spots[::-1, cells.max(axis=2) > 0].T, np.float32)


def _patches(picture: cv2.typing.MatLike, spots: cv2.typing.MatLike) -> Planes:
    across, down = (
        (spots[:, axis, None, None] + _OFFSETS[axis]).reshape(len(spots), -1) for axis in range(2)
    )
    patches = cv2.remap(picture.astype(np.float32), across, down, cv2.INTER_LINEAR)
    return np.asarray(patches - patches.mean(axis=1, keepdims=True), np.float32)


def _correlation(first: Planes, second: Planes) -> Planes:
    energy = (first**2).sum(axis=1) * (second**2).sum(axis=1)
    return np.asarray((first * second).sum(axis=1) / np.sqrt(energy + 1e-6))


def _sharpness(first: Planes, second: Planes) -> tuple[Floats, Floats]:
    """Each spot's two principal directions as rows, and the standard deviation of its shift along each."""
    one, other = (
        np.stack(np.gradient(patches.reshape(-1, _WINDOW, _WINDOW), axis=(2, 1)), axis=1).reshape(
            len(patches), 2, -1
        )
        for patches in (first, second)
    )
    both = one @ other.swapaxes(1, 2)
    shared, columns = np.linalg.eigh((both + both.swapaxes(1, 2)) / 2)
    directions = columns.swapaxes(1, 2)
    energy = ((directions @ one) ** 2 + (directions @ other) ** 2).sum(axis=2) / 2
    noise = _PIXELS_ALIKE * np.mean((first - second) ** 2, axis=1, keepdims=True)
    counts = (shared > _SHARED * energy + 1) & (_correlation(first, second) > _STILL)[:, None]
    return directions.astype(float), np.sqrt(noise / np.where(counts, shared, np.nan) + _LEAST_SIGMA**2)
