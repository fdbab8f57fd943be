"""Finds square markers in a picture, and places them in the robot's frame.

OpenCV finds and names them. Each side is then fitted to its edge, since a corner that is blurred seems to
lie inside the square, and a marker that seems smaller seems farther.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, RangeBearings
from clew.schemas.arrays import Floats
from clew.schemas.markers import Family, Markers, dictionary

_LEAST_SIDE = 12  # pixels
_ALONG, _ACROSS = np.linspace(0.15, 0.85, 10), np.linspace(-1, 1, 13)
_SIZE_SIGMA = 0.3  # pixels
_RANGE_SHARE, _BEARING_SIGMA = 0.008, math.radians(0.3)  # what is left after a calibration


def find(pixels: NDArray[np.uint8], family: Family) -> tuple[NDArray[np.int64], Floats]:
    """The ids, and n × 4 × 2 corners. An id that shows twice names no place, and is left out."""
    planes = np.atleast_3d(pixels)
    grey = cv2.cvtColor(planes[..., :3], cv2.COLOR_BGR2GRAY) if planes.shape[2] >= 3 else planes[..., 0]
    codes, settings = dictionary(family), cv2.aruco.DetectorParameters()
    settings.minMarkerPerimeterRate = 4 * _LEAST_SIDE / max(grey.shape)
    settings.adaptiveThreshWinSizeMin = settings.adaptiveThreshWinSizeMax = max(grey.shape) // 40 * 2 + 3
    settings.adaptiveThreshConstant = 12
    settings.polygonalApproxAccuracyRate = 0.05
    settings.minMarkerDistanceRate = 0.05  # or the paper's own outline takes the marker's place
    quads, names, _ = cv2.aruco.ArucoDetector(codes, settings).detectMarkers(grey)
    ids = np.ravel(names if len(quads) else ()).astype(np.int64)
    kept = [index for index in np.argsort(ids) if np.count_nonzero(ids == ids[index]) == 1]
    levels = grey.astype(np.float32) if kept else grey
    corners = np.array([quads[index] for index in kept], float).reshape(-1, 4, 2)
    for quad in corners:
        quad[:] = _on_edges(levels, _on_edges(levels, quad, codes.markerSize + 2), codes.markerSize + 2)
    is_whole = np.isfinite(corners).all(axis=(1, 2))
    return ids[kept][is_whole], corners[is_whole]


def _on_edges(levels: cv2.typing.MatLike, quad: Floats, cells: int) -> Floats:
    """Where lines through the steepest slopes of the four sides meet; NaN if a side has no edge."""
    if not np.isfinite(quad).all():
        return quad
    sides = np.roll(quad, -1, axis=0) - quad
    lengths = np.hypot(*sides.T)
    outwards = sides[:, ::-1] * (1, -1) / lengths[:, None]
    reach = (0.7 * np.roll(lengths, 1) / cells).clip(1.5, 6)[:, None]
    feet = quad[:, None] + _ALONG[:, None] * sides[:, None]
    samples = feet[:, :, None] + _ACROSS[:, None] * (reach * outwards)[:, None, None]
    flat = samples.reshape(-1, len(_ACROSS), 2).astype(np.float32)
    profiles = cv2.remap(levels, flat, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    rises = np.diff(profiles).reshape(4, len(_ALONG), -1).clip(min=0).astype(float) ** 2
    if not rises.sum(axis=2).all():
        return np.full((4, 2), np.nan)
    shifts = reach * (rises @ (_ACROSS[1:] + _ACROSS[:-1]) / 2) / rises.sum(axis=2)
    slope, offset = np.polyfit(_ALONG, shifts.T, 1)
    ends = (quad + offset[:, None] * outwards, quad + sides + (offset + slope)[:, None] * outwards)
    starts, stops = (np.column_stack([end, np.ones(4)]) for end in ends)
    lines = np.cross(starts, stops)
    meetings = np.cross(np.roll(lines, 1, axis=0), lines)
    return np.asarray(meetings[:, :2] / meetings[:, 2:])


def locate(camera: Camera, corners: Floats, size: float) -> Floats:
    """Each marker's centre as x, y, z from the camera, along the robot's axes; NaN outside the lens's model.

    The corners' rays hold just one parallelogram, up to its size. However a square is tilted, one direction
    in it is square to the line of sight and keeps its length, so the tilt need not be known.
    """
    rays = camera.rays(corners.reshape(-1, 2)).reshape(-1, 4, 3)
    first, second, third, fourth = rays.transpose(1, 0, 2)
    normals = np.cross(second, fourth), np.cross(first, third)
    sight = np.cross(*normals)  # where the diagonals cross
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    sight *= np.sign(np.sum(sight * first, axis=1, keepdims=True))
    halves = []
    for ends in (first, third), (second, fourth):
        one, other = (end / np.sum(end * sight, axis=1, keepdims=True) - sight for end in ends)
        near, far = (np.linalg.norm(end, axis=1, keepdims=True) for end in (one, other))
        halves.append(one * 2 * far / (near + far))  # perspective undone
    aa, ab, bb = (np.sum(halves[i] * halves[j], axis=1) for i, j in ((0, 0), (0, 1), (1, 1)))
    longest = np.sqrt((aa + bb) / 2 + np.hypot((aa - bb) / 2, ab))
    return np.asarray(sight * (size / math.sqrt(2) / longest)[:, None])


def range_shares(camera: Camera, distances: Floats, size: float) -> Floats:
    """The standard deviation of each distance, as a share of it."""
    return np.asarray(np.hypot(_RANGE_SHARE, _SIZE_SIGMA * distances / (camera.matrix()[0, 0] * size)))


def sight(camera: Camera, markers: Markers, lens_sigma: float = 0.0) -> RangeBearings:
    """`lens_sigma` is the standard deviation of the lens's k1, which spoils the picture's rim."""
    points = locate(camera, markers.corners, markers.size)
    is_placed = np.isfinite(points).all(axis=1)
    points, ids = points[is_placed], markers.ids[is_placed]
    distances = np.linalg.norm(points, axis=1)
    off_axis = (distances / (points @ camera.axes()[2])) ** 2 - 1
    seen = RangeBearings.from_points(points[:, :2] + camera.position()[:2], ids)
    covariances = np.zeros((len(ids), 2, 2))
    shares = np.hypot(range_shares(camera, distances, markers.size), 2 * lens_sigma * off_axis)
    covariances[:, 0, 0] = (shares * distances) ** 2
    covariances[:, 1, 1] = _BEARING_SIGMA**2 + (lens_sigma * off_axis) ** 2 / 4
    return seen.model_copy(update={"covariances": covariances})
