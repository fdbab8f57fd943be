"""Thin walls, which from right above are as faint as a seam in the floor.

A hairline is a dark ridge. It is a wall if it hangs on a thicker wall or a post, unless it is part of a seam:
a straight line across the whole floor, on which nothing stands.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.overhead.colours import Pixels

# Sizes are shares of the floor's shorter side.
_WIDEST, _SHORTEST, _REACH, _SEAM, _ON_SEAM = 0.012, 0.035, 0.008, 0.45, 0.004
_FAINTEST, _CLEAR = 0.07, 0.14  # contrast
_GRAINS = 3  # times the contrast of the floor's own pattern
_BUILT_ON = 0.25  # of a line's length under walls and posts, beyond which it is no seam
_MOST_SEAMS = 24


def hairlines(levels: Pixels, solid: Pixels, posts: Pixels, size: int) -> tuple[Pixels, Pixels]:
    """255 on those that are clearly walls, and on those that may be. `solid` includes the `posts`."""
    smooth = cv2.GaussianBlur(levels, (3, 3), 0.6)
    lifted = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, square(max(_WIDEST * size, 5)))
    contrast = (lifted - smooth) / (lifted + np.float32(1))
    sample = contrast[::3, ::3][solid[::3, ::3] == 0]
    least = max(_FAINTEST, _GRAINS * float(np.quantile(sample, 0.75))) if sample.size else 1
    ridges = (contrast > least) & (solid == 0)
    ridges &= ~_seams(ridges, solid, posts, size)

    count, found, stats, _ = cv2.connectedComponentsWithStats(ridges.view(np.uint8))
    labels = np.asarray(found, np.int32)
    held = np.bincount(labels[ridges & (cv2.dilate(solid, square(2 * _REACH * size)) > 0)], minlength=count)
    is_long = np.hypot(stats[:, 2], stats[:, 3]) > _SHORTEST * size
    is_long[0] = False
    strength = np.bincount(labels[ridges], contrast[ridges], count) / stats[:, 4].clip(1)
    is_wall = is_long & (held > 0) & (strength > max(_CLEAR, 1.5 * least))
    may_be = is_long & ~is_wall & ((held > 0) | (strength > _CLEAR))
    walls, unsure = (
        cv2.dilate((255 * kind.astype(np.uint8)).take(labels), square(3)) for kind in (is_wall, may_be)
    )
    return np.asarray(walls, np.uint8), np.asarray(unsure, np.uint8)


def square(side: float) -> Pixels:
    return np.ones((2 * int(side / 2) + 1,) * 2, np.uint8)


def _seams(ridges: NDArray[np.bool_], solid: Pixels, posts: Pixels, size: int) -> NDArray[np.bool_]:
    """Less the places where another hairline crosses."""
    seams = np.zeros(ridges.shape, np.bool_)
    lines = cv2.HoughLines(ridges.view(np.uint8), 2, np.pi / 720, max(round(_SEAM * size), 1))
    half = max(round(_ON_SEAM * size), 2)
    steps, offsets = np.arange(-sum(ridges.shape), sum(ridges.shape)), np.arange(-2 * half, 2 * half + 1)
    tried: list[tuple[float, float]] = []
    for distance, angle in [] if lines is None else np.reshape(lines, (-1, 2))[:2000].tolist():
        if any(abs(distance - d) < 8 * half and abs(angle - a) < 0.05 for d, a in tried):
            continue
        tried.append((distance, angle))
        across = np.array([np.cos(angle), np.sin(angle)])
        band = (distance + offsets)[:, None] * across + steps[:, None, None] * across[::-1] * (-1, 1)
        band = band.round().astype(int)
        columns, rows = band[((band >= 0) & (band < ridges.shape[::-1])).all(axis=(1, 2))].transpose(2, 0, 1)
        on = np.s_[:, half : 3 * half + 1]
        is_ridge = ridges[rows, columns]
        along = np.flatnonzero(is_ridge[on].any(axis=1))
        if len(along) < _SEAM * size:
            continue
        span = np.s_[along[0] : along[-1] + 1]
        on_posts = np.count_nonzero(np.diff(posts[rows, columns][on][span].any(axis=1))) / 2
        if (solid[rows, columns][on][span].any(axis=1)).mean() < _BUILT_ON and on_posts < 3:
            is_clear = ~(is_ridge[:, 0] & is_ridge[:, -1])
            seams[rows[is_clear][on], columns[is_clear][on]] = True
        if len(tried) == _MOST_SEAMS:
            break
    return seams
