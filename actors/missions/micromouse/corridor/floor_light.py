"""How bright the floor is all over a picture, and so what counts as wall.

Walls are narrow, so every large even patch is floor: a morphological opening finds those, and the brightest
is the lit floor. A smooth surface is grown from it, across the lens's vignetting and the room's uneven light.
All levels are sums of six pixels, on a coarse grid of tiles.
"""

import math
from typing import NamedTuple, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.micromouse.corridor.least_squares import add_equation, solve
from clew.schemas import Camera, MazeScale
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine

Levels = NDArray[np.int16]
Patch = NDArray[np.uint8]  # a square of ones

TILE_ROWS, TILE_COLUMNS = 30, 40

# Squares of tiles: wider than a wall's face looks; than its shadow; than its mirror image.
_FACE, _BAND, _MIRROR, _BESIDE_BAND = (np.ones((size, size), np.uint8) for size in (7, 4, 9, 10))
_AT_CORNER = 1.5  # the widest square that two walls fill where they meet, over the width of one
_WHITE = 6 * 255
_LEAST_RATIO = 1.2  # of a white wall in shade to the lit floor
_MOST_RATIO = 1.5
_MOTTLING = 1.08  # of the floor's lighter patches to its mean
_MOTTLING_MARGIN = 5.0
_GLOSS = 0.1  # the share of a wall's brightness that its mirror image in the floor may have
_OVER_SHADOW = 2.6  # of a wall to the shadow at its foot
_OVER_BAND = 1.75  # of a wall to the floor, where both lie in a wide shadow
_NOISE_MARGIN = 3.0  # standard deviations
_OVER_DARKEST = 2.0  # of a dark wall's lit side to its shaded one, with a margin


def patch_size(camera: Camera, scale: MazeScale) -> int:
    """The side, in tiles, of a square that no wall fills in that camera's pictures."""
    feet, drop = np.linspace(0, 2 * scale.cell, 37), max(camera.height - scale.wall_height, 1e-3)
    widest = np.max(np.arctan2(feet + scale.wall_thickness, drop) - np.arctan2(feet, camera.height))
    tiles = _AT_CORNER * widest * camera.matrix()[1, 1] * TILE_ROWS / camera.rows
    return int(min(max(math.ceil(tiles), len(_FACE)), TILE_ROWS // 2)) | 1  # so that it has a middle


class Tones(NamedTuple):
    """The extremes of a picture, and of its large patches."""

    darkest: float
    darkest_patch: float
    brightest_patch: float
    brightest: float

    @classmethod
    def of(cls, tiles: Levels, patch: Patch) -> "Tones":
        darkest, brightest = _extremes(tiles)
        return cls(
            darkest, float(_lightened(tiles, patch).min()), float(_darkened(tiles, patch).max()), brightest
        )


class _Around(NamedTuple):
    """What lies around each tile."""

    floor: Levels  # the brightest patch that holds it
    cut_floor: Levels  # the same, of patches that the picture's border may cut
    band: Levels  # the darkest wide shadow nearby
    darkest: Levels
    brightest: Levels


def light_walls(tiles: Levels, patch: Patch, noise: float) -> tuple[Levels, Levels]:
    """For each tile, how bright a wall is at least, and by how much brightness steps at its edge."""
    patches = _darkened(tiles, patch)
    lit = np.array([_MOTTLING * float(patches.max()), 0, 0, 0, 0, 0])
    darkest = cv2.erode(tiles, _FACE)
    around = cast(
        tuple[Levels, ...],
        (
            cv2.dilate(patches, patch),
            cv2.dilate(darkest, _FACE),
            cv2.erode(cv2.dilate(tiles, _BAND, borderValue=_WHITE), _BESIDE_BAND),
            darkest,
            cv2.dilate(tiles, _MIRROR),
        ),
    )
    thresholds, steps = np.empty((2, *tiles.shape), np.int16)
    mottling = _fit_floor(tiles, around[1], noise, lit, np.empty((6, 7)))
    least = min(max(1 + _MOTTLING_MARGIN * mottling, _LEAST_RATIO), _MOST_RATIO)
    _set_thresholds(lit, _Around(*around), least, noise, thresholds, steps)
    return thresholds, steps


def dark_walls(tiles: Levels, patch: Patch, noise: float) -> tuple[Levels, Levels]:
    """The same for dark walls, as bright as they are at most. A shadow must be lighter than a wall."""
    floor = cv2.erode(_lightened(tiles, patch), patch).astype(np.float64)
    share = min(_OVER_DARKEST * _extremes(tiles / np.maximum(floor, 1))[0], 1 / _MOST_RATIO)
    thresholds = np.minimum(share * floor, floor / _MOTTLING - _NOISE_MARGIN * noise)
    return thresholds.astype(np.int16), (thresholds / 2 + _NOISE_MARGIN * noise).astype(np.int16)


def _darkened(tiles: Levels, patch: Patch) -> Levels:
    """The darkest tile of each patch that lies wholly within the picture."""
    return np.asarray(cv2.erode(tiles, patch, borderValue=0), np.int16)


def _lightened(tiles: Levels, patch: Patch) -> Levels:
    return np.asarray(cv2.dilate(tiles, patch, borderValue=_WHITE), np.int16)


def _extremes(tiles: Levels | Floats) -> tuple[float, float]:
    """All but 2 % of the tiles are as bright as the one, and as many as dark as the other."""
    ranked = np.sort(tiles[::2, ::2], axis=None)
    return float(ranked[ranked.size // 50]), float(ranked[-1 - ranked.size // 50])


@subroutine
def _terms(row: int, column: int) -> tuple[float, float, float, float, float, float]:
    """Of a quadratic in x and y, which run from -1 to 1 over the picture."""
    x, y = (2 * column + 1) / TILE_COLUMNS - 1, (2 * row + 1) / TILE_ROWS - 1
    return 1.0, x, y, x * x, x * y, y * y


@subroutine
def _level(floor: Floats, row: int, column: int) -> float:
    _, x, y, xx, xy, yy = _terms(row, column)
    return float(floor[0] + floor[1] * x + floor[2] * y + floor[3] * xx + floor[4] * xy + floor[5] * yy)


@compiled
def _fit_floor(tiles: Levels, opened: Levels, noise: float, floor: Floats, equations: Floats) -> float:
    """Refit the lit floor's brightness to the tiles that lie near it, ever more strictly.

    Returns the mean share by which those that were brighter exceeded it.
    """
    excess, brighter = 0.0, 1e-9
    for tolerance in (0.3, 0.25, 0.2, 0.15):
        excess, brighter = 0.0, 1e-9
        for term in range(6):
            for other in range(7):
                equations[term, other] = 0.2 * (term == other)  # where no floor shows, stay level
        equations[0, 6] = 0.2 * floor[0]
        for row in range(0, TILE_ROWS, 2):
            for column in range(row % 3, TILE_COLUMNS, 3):
                level, expected = np.float64(tiles[row, column]), _level(floor, row, column)
                if level > _MOST_RATIO * opened[row, column] + noise:  # narrow and bright
                    continue
                misfit = (level - expected) / (tolerance * abs(expected) + noise)
                if abs(misfit) < 1:
                    add_equation(equations, _terms(row, column), level, 1 - misfit * misfit)
                if 0 < misfit < 1:
                    excess += (level - expected) / (abs(expected) + noise)
                    brighter += 1
        solve(equations)
        for term in range(6):
            floor[term] = equations[term, 6]
    return excess / brighter


@compiled
def _set_thresholds(
    floor: Floats, around: _Around, least: float, noise: float, thresholds: Levels, steps: Levels
) -> None:
    margin = _NOISE_MARGIN * noise
    for row in range(TILE_ROWS):
        for column in range(TILE_COLUMNS):
            lit = max(_level(floor, row, column), 0.3 * floor[0], np.float64(around.floor[row, column]))
            image = _GLOSS * around.brightest[row, column]
            # A wall outshines its mirror image amply, unless it faces from the lamp and has a shadow.
            ample = min((1 - _GLOSS) * lit + 1.85 * image, _OVER_SHADOW * around.darkest[row, column])
            threshold = max(ample, lit + image, least * lit)
            # In a wide shadow it may be no brighter than the lit floor.
            shaded = np.float64(around.cut_floor[row, column])
            lower = max(_OVER_BAND * max(shaded, around.band[row, column]), _LEAST_RATIO * shaded + 2 * image)
            if lower < threshold:
                threshold, lit = lower, _MOTTLING * shaded
            threshold = max(threshold, lit * _MOTTLING + margin)
            thresholds[row, column], steps[row, column] = int(threshold), int(threshold - lit + margin)
