"""Takes out the tint that a small lens gives a picture towards its corners."""

import cv2
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]

_CELL = 8  # pixels, over which the tint is averaged
_HOT_SPOT = 0.3  # of the width: the middle that a wide lens leaves greener
_AGREEING = 0.75  # the share of the near floor that is fitted
_CLEARER = 7  # times the usual miss of the fit, which the shading must be
_LEAST_SHADING, _MOST_SHADING = 0.1, 1.0  # across the picture


def without_shading(picture: Pixels) -> Pixels:
    """The near floor, if most of it is of one colour, shows how much there is."""
    rows, columns = picture.shape[:2]
    if min(rows, columns) < 8 * _CELL:
        return picture
    whole = picture[rows % _CELL :, : columns - columns % _CELL]
    cells = np.log(cv2.resize(whole, None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA) + 8.0)
    y, x = np.meshgrid(
        *(
            np.linspace(-side, side, n) / columns
            for side, n in zip((rows, columns), cells.shape, strict=False)
        ),
        indexing="ij",
    )
    every = np.dstack([np.ones_like(x), x, x * x + y * y, np.exp(-(x * x + y * y) / _HOT_SPOT**2)])
    near = np.s_[len(cells) * 3 // 5 :]
    terms, tints = (
        every[near].reshape(-1, 4),
        (cells - cells.mean(axis=2, keepdims=True))[near].reshape(-1, 3),
    )
    agrees = np.ones(len(terms), np.bool_)
    for _ in range(3):
        fit = np.linalg.solve(
            terms[agrees].T @ terms[agrees] + 1e-6 * np.eye(4), terms[agrees].T @ tints[agrees]
        )
        misses = abs(tints - terms @ fit).max(axis=1)
        ranked = np.sort(misses)
        agrees = misses <= ranked[int(_AGREEING * len(ranked))]
    shading = every @ fit
    least = max(_LEAST_SHADING, _CLEARER * ranked[len(ranked) // 2])
    if not least < np.ptp(shading[near], axis=(0, 1)).max() < _MOST_SHADING:
        return picture
    gains = np.exp(shading[-len(cells) // 10, cells.shape[1] // 2] - shading).astype(np.float32)
    return np.asarray(cv2.multiply(picture, cv2.resize(gains, (columns, rows)), dtype=cv2.CV_8U), np.uint8)
