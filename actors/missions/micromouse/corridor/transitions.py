"""A picture reduced to three bytes on each of 120 lines, after Onillon et al. 1995, section 2.1.

`clew.schemas.Transitions` gives the meaning of the bytes. The paper thresholds a high-pass filtered
signal, which takes the rim of a shadow for a wall. Here a wall is whatever is clearly brighter than
the lit floor, whose brightness is fitted as a smooth surface over the picture.

The loops over pixels cast every result to int16, so that they compile to wide vector instructions.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.micromouse.corridor.least_squares import add_equation, solve
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL, Transitions

Bytes = NDArray[np.uint8]
Levels = NDArray[np.int16]  # sums of six pixels

_ROWS, _COLUMNS = 2 * LINES, 320  # pictures far from this size are first resized to it
_LEAST_RATIO = 1.2  # of a white wall in shade to the lit floor
_MOST_RATIO = 1.5
_MOTTLING = 1.08  # of the floor's lighter patches to its mean
_MOTTLING_MARGIN = 5.0
_GLOSS = 0.17  # the share of a wall's brightness that its mirror image in the floor may have
_NOISE_MARGIN = 3.0  # standard deviations
_DARK = 6 * 14.0  # a floor darker than this with no wall on it is taken for a lens cap
_SHORTEST_RUN = 4  # pixels; anything narrower is a speck
_SHORTEST_WALL = 3  # lines
_REACH, _REACH_LINES = 2, 1  # far enough to see both sides of a blurred edge
_BAND = 6  # lines that share their thresholds
_GRID = 12  # samples each way for the floor's brightness


def extract_transitions(pixels: Bytes) -> Transitions:
    """Reduce a grey or blue-green-red picture of any size."""
    grey = _as_grey(pixels)
    lines = np.empty((LINES, grey.shape[1] + 2 * _REACH), np.int16)
    _smooth_lines(grey, lines)
    samples = np.empty((_GRID, _GRID))
    noise = _sample(lines, samples, np.zeros(256))
    # The floor fills most of any view from above the walls.
    ranked = np.sort(samples, axis=None)
    typical, bright = float(ranked[ranked.size * 2 // 5]), float(ranked[-4])
    floor = np.array([typical, 0, 0, 0, 0, 0])
    for tolerance in (0.3, 0.22, 0.15):
        mottling = _fit_floor(samples, tolerance, noise, floor, np.zeros((6, 7)))
    gloss = _GLOSS * (bright / max(typical, 6.0) - 1)
    ratio = min(max(1 + gloss, 1 + _MOTTLING_MARGIN * mottling, _LEAST_RATIO), _MOST_RATIO)
    found = np.empty((LINES, 3), np.uint8)
    _scan(lines, floor, ratio, noise, np.empty((3, grey.shape[1]), np.int16), found)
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
    """Fill `lines` with sums of two rows by three columns, repeating each end `_REACH` times."""
    for line in range(LINES):
        for column in range(grey.shape[1] - 2):
            total = 0
            for offset in range(3):
                total += grey[2 * line, column + offset] + grey[2 * line + 1, column + offset]
            lines[line, column + _REACH + 1] = total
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
            roughness[min(abs(here - beside), 255)] += 1
    # The median ignores the pairs that straddle an edge. Noise makes it 0.95 standard deviations.
    median, remaining = 0, _GRID * _GRID / 2
    while remaining > roughness[median]:
        remaining -= roughness[median]
        median += 1
    return max(median / 0.95, 3.5)


@compiled
def _fit_floor(samples: Floats, tolerance: float, noise: float, floor: Floats, equations: Floats) -> float:
    """Refit the lit floor's brightness to the samples that lie within a share `tolerance` of it.

    `floor` is a quadratic in x and y, which run from -1 to 1 over the picture. Returns the mean share
    by which those samples that were brighter exceeded it.
    """
    excess, brighter = 0.0, 1e-9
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
            if 0 < misfit < 1:
                excess += (samples[row, column] - expected) / (abs(expected) + noise)
                brighter += 1
    solve(equations)
    for term in range(6):
        floor[term] = equations[term, 6]
    return excess / brighter


@compiled
def _scan(lines: Levels, floor: Floats, ratio: float, noise: float, room: Levels, found: Bytes) -> None:
    """Fill `found`, working in three lines of `room`."""
    thresholds, least_steps, excess = room[0], room[1], room[2]
    columns = len(excess)
    centre = int((CENTRE_STEP + 0.5) * columns / STEPS)
    for line in range(LINES):
        if line % _BAND == 0:
            _set_thresholds(floor, (2 * line + _BAND) / LINES - 1, ratio, noise, thresholds, least_steps)
        above, below = max(line - _REACH_LINES, 0), min(line + _REACH_LINES, LINES - 1)
        for column in range(columns):
            left, right = lines[line, column], lines[line, column + 2 * _REACH]
            up, down = lines[above, column + _REACH], lines[below, column + _REACH]
            low, high = min(min(left, right), min(up, down)), max(max(left, right), max(up, down))
            # An edge lies halfway between its two sides, however bright the wall is.
            threshold, step = thresholds[column], np.int16(high - low)
            at_edge = (low < threshold) & (high > threshold) & (step > least_steps[column])
            halfway = np.int16(low + (step >> 1))
            excess[column] = lines[line, column + _REACH] - (halfway if at_edge else threshold)
        contrast = max(abs(lines[above, centre + _REACH] - lines[below, centre + _REACH]), 1)
        found[line, 1] = int(min(max(WALL_LEVEL + 254.0 * excess[centre] / contrast, 1.0), 255.0))
        for side in range(0, 3, 2):
            place = _first_change(lines, line, room, centre, side - 1) * STEPS / columns
            found[line, side] = min(int(place + 0.5), NO_RIGHT)


@subroutine
def _set_thresholds(
    floor: Floats, y: float, ratio: float, noise: float, thresholds: Levels, least_steps: Levels
) -> None:
    """Along one line: how bright a wall is at least, and by how much brightness steps at its edge."""
    constant, slope = floor[0] + (floor[2] + floor[5] * y) * y, floor[1] + floor[4] * y
    curve, darkest, margin = floor[3], 0.4 * floor[0], _NOISE_MARGIN * noise
    pitch = 2 / len(thresholds)
    for column in range(len(thresholds)):
        x = np.int32(column) * pitch - 1
        lit = constant + (slope + curve * x) * x
        lit = lit if lit > darkest else darkest
        by_ratio, by_noise = lit * ratio, lit * _MOTTLING + margin
        threshold = by_ratio if by_ratio > by_noise else by_noise
        thresholds[column], least_steps[column] = np.int32(threshold), np.int32(threshold - lit + margin)


@subroutine
def _first_change(lines: Levels, line: int, room: Levels, centre: int, direction: int) -> float:
    """The column of the first lasting change between floor and wall, going out from the centre."""
    thresholds, excess = room[0], room[2]
    above, below = max(line - _SHORTEST_WALL, 0), min(line + _SHORTEST_WALL, LINES - 1)
    on_wall = excess[centre] >= 0
    last = centre  # the furthest pixel known to be like the centre
    while 0 <= last + direction * _SHORTEST_RUN < len(excess):
        furthest = probe = last + direction * _SHORTEST_RUN
        while probe != last and (excess[probe] >= 0) != on_wall:
            probe -= direction
        if probe == last:
            # A wall goes on above or below this line, as a light patch of floor does not.
            beside = max(lines[above, furthest + _REACH], lines[below, furthest + _REACH])
            if on_wall or beside > thresholds[furthest]:
                near, far = excess[last], excess[last + direction]
                return float(
                    last + 0.5 + (direction * near / (near - far) if (near < 0) != (far < 0) else 0.0)
                )
            probe += direction
        last = probe
    return 0.0 if direction < 0 else float(len(excess))
