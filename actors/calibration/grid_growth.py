"""A whole chessboard from a patch of it, by adding one row of corners at a time.

OpenCV finds only part of a board that a wide lens has bent. Each new row is predicted from the three before
it, so the bend does not add up (after Geiger, Moosmann, Car and Schuster 2012).
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats

_MOST_CORNERS = 99
_CONTRAST = 0.3  # at a new corner, as a share of that at its neighbour
_REACH = 0.28  # of a square: where its shade is read
_UNTIL = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 20, 0.01)


def grown(picture: NDArray[np.uint8], patch: Floats) -> Floats:
    """Both are rows × columns × 2 corners."""
    smooth = np.asarray(cv2.GaussianBlur(picture, (0, 0), 0.8), np.uint8)
    grid, sides_without_growth = patch, 0
    while sides_without_growth < 4:
        while len(grid) < _MOST_CORNERS and (row := _next_row(smooth, grid)) is not None:
            grid, sides_without_growth = np.concatenate([grid, row[None]]), 0
        grid, sides_without_growth = np.rot90(grid), sides_without_growth + 1
    return np.ascontiguousarray(grid)


def _next_row(picture: NDArray[np.uint8], grid: Floats) -> Floats | None:
    before, last = grid[-2] - grid[-3], grid[-1] - grid[-2]
    # As complex numbers, each step turns and shrinks as much as the one before it did.
    with np.errstate(all="ignore"):
        step = np.nan_to_num((last @ (1, 1j)) ** 2 / (before @ (1, 1j)), posinf=0, neginf=0)
    outwards, along = np.column_stack([step.real, step.imag]), np.gradient(grid[-1], axis=0)
    predicted = grid[-1] + outwards
    spacing = np.minimum(np.hypot(*outwards.T), np.hypot(*along.T))
    row = np.array([_refined(picture, point, gap) for point, gap in zip(predicted, spacing, strict=True)])
    known = _saddle(picture, grid[-1], last, along)
    fits = np.hypot(*(row - predicted).T) < 0.4 * spacing
    alternates = -_saddle(picture, row, row - grid[-1], along) * known > _CONTRAST * known**2
    return row if (fits & alternates).all() else None


def _refined(picture: NDArray[np.uint8], point: Floats, spacing: float) -> Floats:
    reach = int(np.clip(0.4 * spacing, 2, min(picture.shape) // 2 - 4))
    if not ((point >= 0) & (point < np.subtract(picture.shape[::-1], 1))).all():
        return point
    start = point.astype(np.float32).reshape(1, 1, 2)
    return np.asarray(cv2.cornerSubPix(picture, start, (reach, reach), (-1, -1), _UNTIL), float).ravel()


def _saddle(picture: NDArray[np.uint8], points: Floats, outwards: Floats, along: Floats) -> Floats:
    """By how much both squares of one diagonal are brighter than both of the other, with a sign; else 0."""
    places = [points + _REACH * (a * outwards + b * along) for a, b in ((1, 1), (-1, -1), (1, -1), (-1, 1))]
    shades = cv2.remap(
        picture, np.array(places, np.float32), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    )
    first, second = shades[:2].astype(float), shades[2:].astype(float)
    brighter, darker = first.min(axis=0) - second.max(axis=0), second.min(axis=0) - first.max(axis=0)
    return np.asarray(np.maximum(brighter, 0) - np.maximum(darker, 0))
