"""The walls in one photograph from above.

Coloured walls are told by hue and shape, as tape is. Black or white ones are told from the floor around
them. A thin wall right under the camera shows only its edge, as faint as a seam in the floor, so where
there are coloured posts, a hairline counts if and only if it joins two of them.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from clew.actors.vision.overhead.colours import (
    Pixels,
    Rgb,
    has_hue,
    hue_mask,
    strips_only,
    to_lab,
    without_specks,
)
from clew.schemas.image import grey

# Sizes are shares of the picture's shorter side.
_SPECK, _HAIR, _LARGEST_POST, _WIDEST_WALL, _LARGEST_MARKER = 0.011, 0.003, 0.05, 0.1, 0.2
_DARK = 0.62  # of the floor's brightness; a shadow is lighter
_VIVID, _FAINT = 11, 4  # chroma, beside that of the floor
_FEWEST_POSTS = 8
_LINE_CONTRAST, _LONE_LINE_CONTRAST = 0.07, 0.25  # between two posts, and from only one
_LINE_WIDTH, _LINE_OFFSET = 0.28, 0.06  # shares of the distance between posts, which no cropping changes


def flatten(
    pixels: Pixels, corners: NDArray[np.float64], aspect: float | None
) -> tuple[Pixels, NDArray[np.float64]]:
    """The rectangle with those corners, clockwise from its top left, seen squarely; and the homography.

    `aspect` is its true width over its depth, or else that is judged by the lengths of its sides.
    """
    top, right, bottom, left = np.hypot(*(np.roll(corners, -1, axis=0) - corners).T)
    aspect = aspect or (top + bottom) / (left + right)
    longer = max(top, right, bottom, left)
    columns, rows = (max(round(longer * min(share, 1)), 2) for share in (aspect, 1 / aspect))
    square = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)]) - 0.5
    homography = cv2.getPerspectiveTransform(corners.astype(np.float32), square.astype(np.float32))
    flat = cv2.warpPerspective(pixels, homography, (columns, rows), borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(flat, np.uint8), np.asarray(homography, np.float64)


def find_walls(pixels: Pixels, colour: Rgb, keep_round: bool = False) -> Pixels:
    """255 on a wall. `keep_round` takes compact patches of a vivid colour for obstacles too."""
    lab, size = to_lab(pixels), min(pixels.shape[:2])
    least = max((_SPECK * size) ** 2, 4)
    if has_hue(colour):
        walls = without_specks(hue_mask(lab, colour), least)
        return walls if keep_round else strips_only(walls, _LARGEST_MARKER * size)
    levels = ~grey(pixels) if sum(colour) > 3 * 128 else grey(pixels)
    walls = _darker_than_floor(levels, size)
    posts, centres = _posts(lab, size)
    if len(centres) < _FEWEST_POSTS:
        return without_specks(walls, least)
    solid = np.asarray(cv2.morphologyEx(walls, cv2.MORPH_OPEN, _square(_HAIR * size)), np.uint8)
    solid = without_specks(solid | posts, least) | posts
    for start, end in _hairlines(levels, centres):
        cv2.line(solid, start, end, (255,), max(round(_HAIR * size), 1))
    return solid


def _square(side: float) -> Pixels:
    return np.ones((2 * int(side / 2) + 1,) * 2, np.uint8)


def _darker_than_floor(levels: Pixels, size: int) -> Pixels:
    """The floor's brightness is the local one, but within a wide dark patch that of the whole picture."""
    level, _ = cv2.threshold(levels, 0, 255, cv2.THRESH_OTSU)
    usual = np.median(levels[levels >= level])
    local = cv2.morphologyEx(cv2.medianBlur(levels, 5), cv2.MORPH_CLOSE, _square(_WIDEST_WALL * size))
    return np.where(levels < _DARK * np.maximum(local, 0.8 * usual), 255, 0).astype(np.uint8)


def _posts(lab: Pixels, size: int) -> tuple[Pixels, NDArray[np.float64]]:
    """The small patches of the commonest hue among such, and their centres.

    A post that is seen end on has little colour left, so once the hue is known a faint trace will do.
    """
    around = cv2.resize(
        cv2.medianBlur(lab[::4, ::4].copy(), len(_square(_LARGEST_POST * size / 3))), lab.shape[1::-1]
    )
    tint = cv2.blur(lab[..., 1:].astype(np.float32) - around[..., 1:], (3, 3))
    a, b = tint[..., 0], tint[..., 1]
    vivid, labels, _ = _small_patches(np.hypot(a, b) > _VIVID, size)
    hues = np.arctan2(*(np.bincount(labels.ravel(), part.ravel(), len(vivid)) for part in (b, a)))[vivid][
        :2000
    ]
    support = (np.cos(hues - hues[:, None]) > 0.9).sum(axis=1)
    if support.max(initial=0) < _FEWEST_POSTS:
        return np.zeros(lab.shape[:2], np.uint8), np.empty((0, 2))
    cos, sin = math.cos(hues[support.argmax()]), math.sin(hues[support.argmax()])
    along = a * cos + b * sin
    is_post, labels, centres = _small_patches((along > _FAINT) & (abs(b * cos - a * sin) < along), size)
    return np.where(is_post[labels], 255, 0).astype(np.uint8), centres[is_post]


def _small_patches(
    mask: NDArray[np.bool_], size: int
) -> tuple[NDArray[np.bool_], NDArray[np.int32], NDArray[np.float64]]:
    """Whether each patch has the size of a post, the patch of each pixel, and their centres."""
    joined = cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_CLOSE, _square(2 * _HAIR * size))
    _, labels, stats, centres = cv2.connectedComponentsWithStats(joined)
    is_small = (stats[:, 2:4].max(axis=1) < _LARGEST_POST * size) & (stats[:, 4] > (1.5 * _HAIR * size) ** 2)
    return is_small, np.asarray(labels, np.int32), np.asarray(centres, np.float64)


def _hairlines(levels: Pixels, centres: NDArray[np.float64]) -> list[tuple[list[int], list[int]]]:
    """The pairs of neighbouring posts with a dark line, or a narrow shadow, all the way between them."""
    tree = KDTree(centres)
    pitch = float(np.median(tree.query(centres, 2)[0][:, 1]))
    lifted = np.asarray(cv2.morphologyEx(levels, cv2.MORPH_CLOSE, _square(_LINE_WIDTH * pitch)), np.float32)
    contrast = 1 - levels / np.maximum(lifted, 1)
    reach = np.arange(-math.ceil(_LINE_OFFSET * pitch), math.ceil(_LINE_OFFSET * pitch) + 1)
    lines = []
    neighbours = sorted(tree.query_pairs(1.25 * pitch))[:3000]
    spans = [(centres[one], centres[other]) for one, other in neighbours]
    # Where a row of posts seems to end, the next may only have been missed.
    turns = np.array([np.exp(4j * np.angle(complex(*(end - start)))) for start, end in spans])
    is_square = np.real(turns * np.conj(turns.sum())) > 0.5 * abs(turns.sum())  # within 15° of the lattice
    rows_of_posts = [span for span, kept in zip(spans, is_square, strict=True) if kept]
    onward = [(near, 2 * near - far) for span in rows_of_posts for near, far in (span, span[::-1])]
    spans += [span for span in onward if tree.query(span[1])[0] > pitch / 3]
    for index, (start, end) in enumerate(spans):
        least = _LINE_CONTRAST if index < len(neighbours) else _LONE_LINE_CONTRAST
        along = end - start
        across = along[::-1] * (-1, 1) / max(math.hypot(*along), 1)
        band = start + np.linspace(0.25, 0.75, 20)[:, None, None] * along + reach[:, None] * across
        columns, rows = np.clip(band.round().astype(int), 0, np.subtract(levels.shape[::-1], 1)).transpose(
            2, 0, 1
        )
        if np.quantile(contrast[rows, columns].max(axis=1), 0.2) > least:
            lines.append((start.round().astype(int).tolist(), end.round().astype(int).tolist()))
    return lines
