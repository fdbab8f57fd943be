"""A picture reduced to three bytes on each of 120 lines, after Onillon et al. 1995, section 2.1.

`clew.schemas.Transitions` gives the meaning of the bytes. The paper thresholds a high-pass filtered
signal, which takes the rim of a shadow for a wall. Here a wall is whatever is clearly brighter than
the lit floor, whose brightness is fitted as a smooth surface over the picture.

The loops over pixels use float32 and plain slices so that they compile to vector instructions.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.compiling import compiled, subroutine
from clew.actors.vision.least_squares import add_equation, solve
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL, Transitions

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Levels = NDArray[np.float32]

_ROWS, _COLUMNS = 2 * LINES, 320  # pictures far from this size are first resized to it
_LEAST_RATIO = 1.2  # of a white wall in shade to the lit floor
_MOST_RATIO = 1.5
_GLOSS = 0.17  # the share of a wall's brightness that its mirror image in the floor may have
_NOISE_MARGIN = 3.0  # standard deviations
_DARK = 14.0  # grey levels; a floor darker than this with no wall on it is taken for a lens cap
_SHORTEST_RUN = 4  # pixels; anything narrower is a speck
_REACH, _REACH_LINES = 3, 2  # far enough to see both sides of a blurred edge
_GRID = 12  # samples each way for the floor's brightness


def extract_transitions(pixels: Bytes) -> Transitions:
    """Reduce a grey or blue-green-red picture of any size."""
    grey = _as_grey(pixels)
    lines = np.empty((LINES, grey.shape[1] + 2 * _REACH), np.float32)
    _smooth_lines(grey, lines)
    samples = np.empty((_GRID, _GRID))
    noise = _sample(lines, samples, np.zeros(256))
    # The floor fills most of any view from above the walls.
    ranked = np.sort(samples, axis=None)
    typical, bright = float(ranked[ranked.size * 2 // 5]), float(ranked[-4])
    ratio = min(max(1 + _GLOSS * (bright / max(typical, 1.0) - 1), _LEAST_RATIO), _MOST_RATIO)
    floor = np.array([typical, 0, 0, 0, 0, 0])
    for tolerance in (0.3, 0.22, 0.15):
        _fit_floor(samples, tolerance, noise, floor, np.zeros((6, 7)))
    found = np.empty((LINES, 3), np.uint8)
    _scan(lines, floor, ratio, noise, np.empty(grey.shape[1], np.float32), found)
    if typical < max(_DARK, 3 * noise) and _is_featureless(found):
        found[:] = NO_LEFT, 0, NO_RIGHT
    return Transitions(lines=found)


def _as_grey(pixels: Bytes) -> Bytes:
    """A read-only grey picture of 240 rows: numba would compile again for a writable one."""
    picture: cv2.typing.MatLike = pixels
    if picture.shape[0] != _ROWS or not STEPS <= picture.shape[1] <= _COLUMNS:
        picture = cv2.resize(
            picture,
            (_COLUMNS, _ROWS),
            interpolation=cv2.INTER_AREA if picture.shape[0] > _ROWS else cv2.INTER_LINEAR,
        )
    if picture.ndim == 3 and picture.shape[2] >= 3:
        # In its brightest channel a red wall top is as light as the white side below it.
        blue, green, red = cv2.split(picture)[:3]
        picture = cv2.max(cv2.max(blue, green), red)
    grey = np.ascontiguousarray(picture, np.uint8).reshape(_ROWS, -1)
    grey.flags.writeable = False
    return grey


def _is_featureless(found: Bytes) -> bool:
    left, level, right = found.T
    busy = (left != NO_LEFT) | (right != NO_RIGHT) | (level >= WALL_LEVEL)
    return bool(np.count_nonzero(busy) < LINES // 12)


@compiled
def _smooth_lines(grey: Bytes, lines: Levels) -> None:
    """Fill `lines` with means of two rows by three columns, repeating each end `_REACH` times."""
    for line in range(LINES):
        for column in range(grey.shape[1] - 2):
            total = 0
            for offset in range(3):
                total += grey[2 * line, column + offset] + grey[2 * line + 1, column + offset]
            lines[line, column + _REACH + 1] = np.float32(np.int32(total)) * np.float32(1 / 6)
        for column in range(_REACH + 1):
            lines[line, column] = lines[line, _REACH + 1]
            lines[line, -1 - column] = lines[line, -_REACH - 2]


@compiled
def _sample(lines: Levels, samples: Floats, roughness: Floats) -> float:
    """Fill `samples` with the brightness on a coarse grid. Returns the standard deviation of noise."""
    for row in range(_GRID):
        for column in range(_GRID):
            line, place = (
                (2 * row + 1) * LINES // (2 * _GRID),
                (2 * column + 1) * lines.shape[1] // (2 * _GRID),
            )
            here, beside = lines[line, place - 2], lines[line, place + 2]
            samples[row, column] = (here + beside) / 2
            roughness[min(int(6 * abs(here - beside) + 0.5), 255)] += 1
    # The median ignores the pairs that straddle an edge. Noise makes it 0.95 standard deviations.
    median, remaining = 0, _GRID * _GRID / 2
    while remaining > roughness[median]:
        remaining -= roughness[median]
        median += 1
    return max(median / 6 / 0.95, 0.6)


@compiled
def _fit_floor(samples: Floats, tolerance: float, noise: float, floor: Floats, equations: Floats) -> None:
    """Refit the lit floor's brightness to the samples that lie within a share `tolerance` of it.

    `floor` is a quadratic in x and y, which run from -1 to 1 over the picture.
    """
    for term in range(6):
        equations[term, term] = 0.1  # where no floor shows, stay level
    equations[0, 6] = 0.1 * floor[0]
    for row in range(_GRID):
        for column in range(_GRID):
            x, y = (2 * column + 1) / _GRID - 1, (2 * row + 1) / _GRID - 1
            terms = (1.0, x, y, x * x, x * y, y * y)
            expected = 0.0
            for term in range(6):
                expected += floor[term] * terms[term]
            misfit = (samples[row, column] - expected) / (tolerance * abs(expected) + noise)
            if abs(misfit) < 1:
                add_equation(equations, terms, samples[row, column], 1 - misfit * misfit)
    solve(equations)
    for term in range(6):
        floor[term] = equations[term, 6]


@compiled
def _scan(lines: Levels, floor: Floats, ratio: float, noise: float, excess: Levels, found: Bytes) -> None:
    """Fill `found`. `excess` is room for one line: by how much each pixel is bright enough to be wall."""
    columns = lines.shape[1] - 2 * _REACH
    centre = int((CENTRE_STEP + 0.5) * columns / STEPS)
    margin, darkest_floor = np.float32(_NOISE_MARGIN * noise), np.float32(0.4 * floor[0])
    for line in range(LINES):
        y = (2 * line + 1) / LINES - 1
        constant = np.float32(floor[0] + (floor[2] + floor[5] * y) * y)
        slope, curve = np.float32(floor[1] + floor[4] * y), np.float32(floor[3])
        above, below = max(line - _REACH_LINES, 0), min(line + _REACH_LINES, LINES - 1)
        for column in range(columns):
            x = np.float32(np.int32(column)) * np.float32(2 / columns) - np.float32(1)
            lit = max(constant + (slope + curve * x) * x, darkest_floor)
            threshold = max(lit * np.float32(ratio), lit * np.float32(1.08) + margin)
            level, left, right = (
                lines[line, column + _REACH],
                lines[line, column],
                lines[line, column + 2 * _REACH],
            )
            up, down = lines[above, column + _REACH], lines[below, column + _REACH]
            low, high = min(min(left, right), min(up, down)), max(max(left, right), max(up, down))
            # An edge lies halfway between its two sides, however bright the wall is.
            at_edge = (low < threshold) & (high > threshold) & (high - low > threshold - lit + margin)
            excess[column] = level - ((low + high) * np.float32(0.5) if at_edge else threshold)
        contrast = max(abs(lines[above, centre + _REACH] - lines[below, centre + _REACH]), 1.0)
        found[line, 1] = int(min(max(WALL_LEVEL + 254.0 * excess[centre] / contrast, 1.0), 255.0))
        for side in range(0, 3, 2):
            step = _first_change(excess, centre, side - 1) * STEPS / columns
            found[line, side] = min(int(step + 0.5), NO_RIGHT)


@subroutine
def _first_change(excess: Levels, centre: int, direction: int) -> float:
    """Going out from the centre, the pixels to the left of the first lasting change of sign."""
    on_wall = excess[centre] >= 0
    last = centre  # the furthest pixel known to be like the centre
    while 0 <= last + direction * _SHORTEST_RUN < len(excess):
        probe = last + direction * _SHORTEST_RUN
        while probe != last and (excess[probe] >= 0) != on_wall:
            probe -= direction
        if probe == last:
            return float(last + 0.5 + direction * excess[last] / (excess[last] - excess[last + direction]))
        last = probe
    return 0.0 if direction < 0 else float(len(excess))
