"""Lays a segmented picture on the floor: step F of section 3.4 of Chatterjee, Rakshit and Singh (2013).

The book scans the picture's columns. Through a camera that looks down, an upright edge crosses columns, and
its upper part would land on the floor as an obstacle that is not there. So this scans along the lines that
fan out from under the camera, in which upright edges lie.
"""

import math

import cv2
import numpy as np

from clew.actors.vision.floor.segmentation import Segments
from clew.schemas import Camera
from clew.schemas.subgoal import FloorScan

_BEARINGS = 181
_WIDER = 1.3  # than the view at its middle row, since it fans out towards the bottom
_LEAST_RUN = 3  # pixels of floor that a line must begin with
_AROUND_FOOT = np.arange(-3, 11)  # the floor ends a little before the edge, which was blurred and thickened
_USUAL_FOOT = 1
_FAINT = 0.3  # of an edge's strength


class FloorScanner:
    """For pictures from `camera` that were segmented at `shape`, in rows and columns."""

    def __init__(self, camera: Camera, shape: tuple[int, ...], farthest: float) -> None:
        self._eye = camera.ahead, camera.left, camera.height
        size, focal = np.array(shape[1::-1]), camera.matrix()[0, 0]
        scale = size / (camera.columns, camera.rows)
        half = min(_WIDER * math.atan(camera.columns / 2 / focal), math.pi / 2)
        self._bearings = math.radians(camera.yaw_deg) + np.linspace(-half, half, _BEARINGS)
        # Steps of about a pixel, from straight down.
        steps = round(math.pi / 2 * focal * scale[0])
        self._angles = np.linspace(0, math.atan2(farthest, camera.height), min(max(steps, 16), 2000))
        ranges = camera.height * np.tan(self._angles)
        x, y = np.outer(np.cos(self._bearings), ranges), np.outer(np.sin(self._bearings), ranges)
        points = np.column_stack([x.ravel() + camera.ahead, y.ravel() + camera.left, np.zeros(x.size)])
        pixels = np.nan_to_num((camera.project(points) + 0.5) * scale - 0.5, nan=-1).reshape(*x.shape, 2)
        self._pixels = pixels.clip(-1, size).astype(np.float32)
        self._in_view = ((pixels >= 1) & (pixels <= size - 2)).all(axis=2)
        self._first = self._in_view.argmax(axis=1)
        self._before = np.arange(len(ranges)) < self._first[:, None]

    def __call__(self, segments: Segments) -> FloorScan:
        floor = cv2.remap(segments.floor.astype(np.uint8), self._pixels, None, cv2.INTER_NEAREST) > 0
        goes_on = self._before | (floor & self._in_view)
        lines, last = np.arange(_BEARINGS), len(self._angles) - 1
        end = np.where(goes_on.all(axis=1), last, goes_on.argmin(axis=1))
        is_seen = end - self._first >= _LEAST_RUN
        blocked = is_seen & self._in_view[lines, end] & (end < last)

        strength = cv2.remap(segments.strength, self._pixels, None, cv2.INTER_LINEAR)
        around = strength[lines[:, None], (end[:, None] + _AROUND_FOOT).clip(0, last)]
        peak = around.max(axis=1)
        weights = np.maximum(around - peak[:, None] / 2, 0) + 1e-9
        foot = np.where(peak > _FAINT, weights @ _AROUND_FOOT / weights.sum(axis=1), _USUAL_FOOT)
        ends = self._first, np.where(blocked, end + foot, np.where(is_seen, end, self._first))
        near, far = self._eye[2] * np.tan(np.interp(ends, np.arange(last + 1), self._angles))
        return FloorScan(eye=self._eye, bearings=self._bearings, near=near, far=far, blocked=blocked)
