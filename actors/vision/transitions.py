"""A picture reduced to three bytes on each of 120 lines, after Onillon et al. 1995, section 2.1.

`clew.schemas.Transitions` gives the meaning of the bytes. The paper thresholds a high-pass filtered
signal, which takes the rim of a shadow for a wall. Here a wall is whatever is clearly brighter than
the lit floor, whose brightness is fitted as a smooth surface over the picture.
"""

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray

from clew.actors.vision.least_squares import add_equation, solve
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL, Transitions

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]

_WALL_RATIO = 1.35  # a white wall in shade is still about 1.6 times as bright as the lit floor
_NOISE_MARGIN = 3.5  # standard deviations
_DARK = 14.0  # grey levels; a floor darker than this with no wall on it is taken for a lens cap
_SHORTEST_RUN = 3  # steps; anything narrower is a speck
_EDGE_REACH = np.ones((5, 7), np.uint8)  # far enough to see both sides of a blurred edge
_PATCH_LINES, _PATCH_STEPS = 8, 16


def extract_transitions(pixels: Bytes) -> Transitions:
    """Reduce a grey or blue-green-red picture of any size."""
    sharp = _to_lines(pixels)
    lines = cv2.blur(sharp, (3, 1))
    darkest, brightest = cv2.erode(lines, _EDGE_REACH), cv2.dilate(lines, _EDGE_REACH)
    samples = lines[_PATCH_LINES // 2 :: _PATCH_LINES, _PATCH_STEPS // 2 :: _PATCH_STEPS].astype(np.float64)
    # The floor fills most of any view from above the walls.
    typical = float(np.sort(samples, axis=None)[samples.size * 2 // 5])
    noise = _noise(lines)
    found = np.empty((LINES, 3), np.uint8)
    _scan(lines, darkest, brightest, _floor_surface(samples, typical, noise), noise, found)
    if typical < max(_DARK, 3 * noise) and _is_featureless(found):
        found[:] = NO_LEFT, 0, NO_RIGHT
    return Transitions(lines=found)


def _to_lines(pixels: Bytes) -> Bytes:
    """The picture as 120 lines of 256 steps."""
    picture: cv2.typing.MatLike = pixels
    if picture.shape[0] > 2 * LINES or picture.shape[1] > 2 * STEPS:
        # Linear interpolation alone would skip pixels, and keep all of their noise.
        picture = cv2.resize(picture, _halved(*picture.shape[:2]), interpolation=cv2.INTER_AREA)
    picture = cv2.resize(picture, (STEPS, LINES), interpolation=cv2.INTER_LINEAR)
    if picture.ndim == 3:
        # In its brightest channel a red wall top is as light as the white side below it.
        blue, green, red = cv2.split(picture)[:3]
        picture = cv2.max(cv2.max(blue, green), red)
    return np.asarray(picture, np.uint8)


def _halved(rows: int, columns: int) -> tuple[int, int]:
    """A size at most twice that of the lines, by halving if possible, which OpenCV does fastest."""
    return min(max(columns // 2, 1), 2 * STEPS), min(max(rows // 2, 1), 2 * LINES)


def _is_featureless(found: Bytes) -> bool:
    left, level, right = found.T
    return bool(
        np.count_nonzero((left != NO_LEFT) | (right != NO_RIGHT) | (level >= WALL_LEVEL)) < LINES // 12
    )


@njit(cache=True)
def _noise(lines: Bytes) -> float:
    """The standard deviation of noise, from the median difference between nearby steps."""
    counts = np.zeros(256)
    total = 0
    for line in range(1, LINES, 4):
        for step in range(0, STEPS - 4, 6):
            counts[abs(np.int64(lines[line, step]) - np.int64(lines[line, step + 4]))] += 1
            total += 1
    difference, remaining = 0, total / 2
    while remaining > counts[difference]:
        remaining -= counts[difference]
        difference += 1
    return max(float(difference - 0.5 + remaining / counts[difference]) / 0.954, 0.7)


@njit(cache=True)
def _floor_surface(samples: Floats, typical: float, noise: float) -> Floats:
    """The lit floor's brightness as a quadratic in x and y, which run from -1 to 1 over the picture."""
    surface = np.zeros(6)
    surface[0] = typical
    rows, columns = samples.shape
    for _ in range(5):
        equations = np.zeros((6, 7))
        for term in range(6):
            equations[term, term] = 0.3  # where no floor shows, stay level
        equations[0, 6] = 0.3 * typical
        for row in range(rows):
            for column in range(columns):
                x, y = (2 * column + 1) / columns - 1, (2 * row + 1) / rows - 1
                terms = (1.0, x, y, x * x, x * y, y * y)
                expected = 0.0
                for term in range(6):
                    expected += surface[term] * terms[term]
                misfit = (samples[row, column] - expected) / (0.3 * abs(expected) + 2 * noise)
                if abs(misfit) < 1:
                    add_equation(equations, terms, samples[row, column], 1 - misfit * misfit)
        surface = solve(equations)
    return surface


@njit(cache=True)
def _scan(lines: Bytes, darkest: Bytes, brightest: Bytes, floor: Floats, noise: float, found: Bytes) -> None:
    margin = _NOISE_MARGIN * noise
    cover = np.empty(STEPS)  # how much of each step is wall, from 0 to 1
    for line in range(LINES):
        y = (2 * line + 1) / LINES - 1
        constant, slope, curve = floor[0] + (floor[2] + floor[5] * y) * y, floor[1] + floor[4] * y, floor[3]
        for step in range(STEPS):
            x = (2 * step + 1) / STEPS - 1
            lit = max(constant + (slope + curve * x) * x, 0.4 * floor[0])
            threshold = max(lit * _WALL_RATIO, lit + margin)
            level, low, high = (
                float(lines[line, step]),
                float(darkest[line, step]),
                float(brightest[line, step]),
            )
            # An edge lies halfway between its two sides, however bright the wall is.
            at_edge = (low < threshold) & (high > threshold + noise) & (high - low > 0.3 * lit + margin)
            share = (level - low) / max(high - low, 1.0)
            cover[step] = share if at_edge else 1.0 if level > threshold else 0.0
        found[line, 1] = 1 + int(254 * cover[CENTRE_STEP] + 0.5)
        on_wall = found[line, 1] >= WALL_LEVEL
        found[line, 0] = max(_first_change(cover, on_wall, -1) + 1, NO_LEFT)
        found[line, 2] = min(_first_change(cover, on_wall, 1), NO_RIGHT)


@njit(cache=True)
def _first_change(cover: Floats, on_wall: bool, direction: int) -> int:
    """Going out from the centre, the first step of a run of the other kind; else one beyond the line."""
    run, step = 0, CENTRE_STEP + direction
    while 0 <= step < STEPS:
        run = run + 1 if (cover[step] >= 0.5) != on_wall else 0
        if run == _SHORTEST_RUN:
            return step - direction * (run - 1)
        step += direction
    return step
