"""Follows a robot's two triangles from camera to camera (Harsh and Bird, 2012).

Only a window around the place where the robot should be is searched. Every camera that holds that place
looks, so in an overlap both give fixes and no moment of handing over exists. After a miss the whole of each
picture is searched, and a marker is believed within a distance that grows for as long as the search lasts.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.overhead.colours import Pixels, Rgb, hue_mask, outlines, to_lab
from clew.schemas import Camera, Pose
from clew.schemas.arena import Point
from clew.schemas.overhead import Marker

_SLACK = 0.12  # metres by which the expected place may be wrong
_WIDENING = 0.5  # metres a second
_TOGETHER = 0.1  # pictures within so many seconds show the same moment
_UNSEEN = 2.5  # seconds after which a robot that is in no camera's window is lost
_AREAS = 0.6, 1.8  # as shares of the true one; blur fattens a patch
_TRIANGULAR = 0.7  # a disc fills 0.6 of the least triangle around it, and a square 0.5
_SPACING_TOLERANCE = 0.3


class Tracker:
    """`start` is roughly where the robot is at time 0."""

    def __init__(self, marker: Marker, start: Point) -> None:
        self._marker, self._last = marker, start
        self._seen_at = -math.inf
        self._missed_at: float | None = None
        self.searches = 0
        """How many pictures have been searched whole."""

    def look(
        self, camera: Camera, pixels: Pixels, stamp: float, expected: Point | None = None
    ) -> Pose | None:
        """`expected` is where the robot should have been at `stamp`; by default where it was last seen."""
        expected = expected or self._last
        reach, window = _SLACK, self._window(camera, expected)
        found = find_markers(camera, pixels, self._marker, window) if window else []
        if not found and self._missed_at is not None and stamp > self._missed_at + _TOGETHER:
            self.searches += 1
            found = find_markers(camera, pixels, self._marker)
        if self._missed_at is not None:
            reach += _WIDENING * max(stamp - self._missed_at, 0)
        nearest = min(found, key=lambda pose: math.dist((pose.x, pose.y), expected), default=None)
        if nearest and math.dist((nearest.x, nearest.y), expected) <= reach:
            self._last, self._seen_at, self._missed_at = (nearest.x, nearest.y), stamp, None
            return nearest
        if self._missed_at is None and stamp > self._seen_at + (_TOGETHER if window else _UNSEEN):
            self._missed_at = stamp
        return None

    def _window(self, camera: Camera, expected: Point) -> tuple[slice, slice] | None:
        marker, size = self._marker, (camera.columns, camera.rows)
        half = _SLACK + marker.gap / 2 + max(marker.length, marker.width / 2)
        square = half * np.array([(0, 0, 0), (-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)])
        pixels = camera.project(square + np.array([*expected, marker.height]))
        if not ((pixels[0] >= 0) & (pixels[0] < size)).all():
            return None
        left, top = np.maximum(np.nanmin(pixels, axis=0), 0).astype(int).tolist()
        right, bottom = np.minimum(np.nanmax(pixels, axis=0) + 2, size).astype(int).tolist()
        return slice(top, bottom), slice(left, right)


def find_markers(
    camera: Camera, pixels: Pixels, marker: Marker, window: tuple[slice, slice] | None = None
) -> list[Pose]:
    """Every pair of triangles with the marker's colours, size and spacing. `window` is rows and columns."""
    corner = (window[1].start, window[0].start) if window else (0, 0)
    lab = to_lab(pixels[window] if window else pixels)
    backs = _triangles(camera, lab, corner, marker, marker.back)
    fronts = _triangles(camera, lab, corner, marker, marker.front) if backs else []
    spacing = marker.gap + 2 * marker.length / 3
    poses = []
    for front in fronts:
        for back in backs:
            (x, y), (east, north) = ((front + back) / 2).tolist(), (front - back).tolist()
            if abs(math.hypot(east, north) / spacing - 1) < _SPACING_TOLERANCE:
                poses.append(Pose(x=x, y=y, heading=math.atan2(north, east)))
    return poses


def _triangles(
    camera: Camera, lab: Pixels, corner: tuple[int, int], marker: Marker, colour: Rgb
) -> list[NDArray[np.float64]]:
    """Their centres, in the plane of the marker."""
    rows, columns = lab.shape[:2]
    centres = []
    for outline in outlines(hue_mask(lab, colour)):
        left, top, width, height = cv2.boundingRect(outline)
        is_whole = left > 0 and top > 0 and left + width < columns and top + height < rows
        if not is_whole or (area := cv2.contourArea(outline)) < 10:
            continue
        if area < _TRIANGULAR * cv2.minEnclosingTriangle(np.asarray(outline, np.float32))[0]:
            continue
        flat = camera.to_floor(np.reshape(outline, (-1, 2)) + np.array(corner, float), marker.height)
        # In millimetres, as OpenCV takes a tiny area for none.
        moments = cv2.moments(np.nan_to_num(1000 * flat).astype(np.float32)[:, None])
        if _AREAS[0] < moments["m00"] / (5e5 * marker.width * marker.length) < _AREAS[1]:
            centres.append(np.array([moments["m10"], moments["m01"]]) / moments["m00"] / 1000)
    return centres
