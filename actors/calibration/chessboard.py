"""Finding the inner corners of a chessboard to a fraction of a pixel, and how many it has."""

from collections import Counter

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.calibration.grid_growth import grown
from clew.schemas.image import grey

Pixels = NDArray[np.uint8]
Corners = NDArray[np.float64]  # rows × columns × 2
Pattern = tuple[int, int]  # inner corners along the long side, then the short one

_SEARCH_SIZE = 640  # larger pictures are searched at this size first
_LARGEST_SEARCH = 1600
_VOTES = 3
_MOST_WAITING = 20


def guess_pattern(pixels: Pixels) -> Pattern | None:
    """Too small for a board that is partly hidden, so ask several pictures."""
    for small in _reductions(grey(pixels)):
        found, corners, meta = cv2.findChessboardCornersSBWithMeta(small, (3, 3), cv2.CALIB_CB_LARGER)
        if found:
            grid = grown(small, np.asarray(corners, np.float64).reshape(*meta.shape[:2], 2))
            return max(grid.shape[:2]), min(grid.shape[:2])
    return None


def find_corners(pixels: Pixels, pattern: Pattern) -> Corners | None:
    picture = grey(pixels)
    quick = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
    for small in _reductions(picture):
        found, corners = cv2.findChessboardCorners(small, pattern, flags=quick)
        if not found:  # slower, but it bears more blur and a narrower margin
            found, corners = cv2.findChessboardCornersSB(small, pattern)
        if found:
            scale = np.divide(picture.shape, small.shape)[::-1]
            return _refined(picture, (corners.reshape(pattern[1], pattern[0], 2) + 0.5) * scale - 0.5)
    return None


def movement(corners: Corners, other: Corners) -> float:
    """How far the board's outer corners moved in pixels, from whichever end each was numbered."""
    first, second = (grid[[0, 0, -1, -1], [0, -1, 0, -1]] for grid in (corners, other))
    return float(np.linalg.norm(first[:, None] - second, axis=2).min(axis=1).max())


class BoardFinder:
    """Finds boards in picture after picture. Without a pattern, pictures wait until three agree on one."""

    def __init__(self, pattern: Pattern | None) -> None:
        self.pattern = pattern
        self._votes: Counter[Pattern] = Counter()
        self._waiting: list[tuple[str, Pixels]] = []

    def add(self, name: str, pixels: Pixels, last: bool = False) -> list[tuple[str, Corners | None]]:
        """The answers that are now known, by the names of their pictures."""
        answers: list[tuple[str, Corners | None]] = []
        if self.pattern is None and (guess := guess_pattern(pixels)):
            self._votes[guess] += 1
        if self.pattern is None and self._votes:
            # Part of a board is often taken for the whole, so each corner counts.
            best = max(self._votes, key=lambda pattern: self._votes[pattern] * pattern[0] * pattern[1])
            self.pattern = best if last or self._votes[best] >= _VOTES else None
        self._waiting.append((name, grey(pixels)))
        while len(self._waiting) > (0 if self.pattern or last else _MOST_WAITING):
            name, picture = self._waiting.pop(0)
            answers.append((name, find_corners(picture, self.pattern) if self.pattern else None))
        return answers


def _reductions(picture: Pixels) -> list[Pixels]:
    if min(picture.shape) < 32:  # OpenCV's filters do not fit
        return []
    scales = dict.fromkeys(min(size / max(picture.shape), 1) for size in (_SEARCH_SIZE, _LARGEST_SEARCH))
    return [
        np.asarray(cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), np.uint8)
        for scale in scales
    ]


def _refined(picture: Pixels, corners: Corners) -> Corners:
    spacing = min(np.linalg.norm(np.diff(corners, axis=axis), axis=2).min() for axis in (0, 1))
    wide = max(int(0.4 * spacing), 2)  # short of the next corner
    until = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 40, 1e-3)
    points = corners.clip(0, np.subtract(picture.shape[::-1], 1)).astype(np.float32).reshape(-1, 1, 2)
    # A wide window draws in a corner that glare displaced; in a narrow one bent edges are still straight.
    for reach in (wide, min(wide, max(picture.shape) // 100 + 4)):
        points = np.asarray(cv2.cornerSubPix(picture, points, (reach, reach), (-1, -1), until), np.float32)
    return points.astype(np.float64).reshape(corners.shape)
