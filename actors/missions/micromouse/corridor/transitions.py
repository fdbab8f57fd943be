"""A picture reduced to three bytes on each of 120 lines, after Onillon et al. 1995, section 2.1.

`clew.schemas.Transitions` gives the meaning of the bytes. The paper thresholds a high-pass filtered
signal, which takes the rim of a shadow for a wall. Here a wall is whatever is clearly brighter than
the lit floor, or clearly darker than its shadows: see `floor_light`.

The loops over pixels cast every result to int16, so that they compile to wide vector instructions.
"""

import math
from collections import defaultdict
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.micromouse.corridor.floor_light import (
    TILE_COLUMNS,
    TILE_ROWS,
    Levels,
    Tones,
    dark_walls,
    light_walls,
)
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL, Transitions

Bytes = NDArray[np.uint8]
Walls = Literal["auto", "light", "dark"]

_ROWS, _COLUMNS = 2 * LINES, 320  # pictures far from this size are first resized to it
_DARK = 6 * 14.0  # a floor darker than this with no wall on it is taken for a lens cap
_SHORTEST_RUN = 4  # pixels; anything narrower is a speck
_SHORTEST_WALL = 3  # lines
_REACH, _REACH_LINES = 2, 1  # far enough to see both sides of a blurred edge
_SHARP, _SMEAR = 4, 14  # pixels: the widest edge that is not smeared, and how far a smear may reach
_BAND = LINES // TILE_ROWS  # lines that share their thresholds
_LIGHTNESS = 3  # after blue, green and red, the plane that is halfway between the most and the least of them
_WIDE_PATCH = 11  # tiles
_TRIALS = 40  # pictures in which every plane is tried for light walls and for dark
_SHADOW_DOUBT = 3.0  # shadows are narrow and dark too, so darkness counts for that much less
_PREFERENCE = 1.3  # for lightness, in which a red wall top is neither lost nor brighter than a shaded side


class Extractor:
    """Call it with one grey or blue-green-red picture after another, of any size.

    Its first pictures tell it whether the walls are light or dark, and in which colour they stand out most.
    """

    def __init__(self, walls: Walls = "auto", patch: int | None = None) -> None:
        """`patch` is the camera's `patch_size`. The default allows for a low one."""
        self._patch = np.ones((patch or _WIDE_PATCH,) * 2, np.uint8)
        self._signs = {"auto": (1, -1), "light": (1,), "dark": (-1,)}[walls]
        self._contrasts: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._plane, self._sign, self._tried = _LIGHTNESS, self._signs[0], 0

    def __call__(self, pixels: Bytes) -> Transitions:
        picture = _resized(pixels)
        if self._tried < _TRIALS:
            self._try_planes(picture)
        lines, tiles, noise = _reduce(picture, self._plane)
        if self._sign > 0:
            thresholds, steps = light_walls(tiles, self._patch, noise)
        else:
            thresholds, steps = dark_walls(tiles, self._patch, noise)
            lines, thresholds = -lines, -thresholds
        found = np.empty((LINES, 3), np.uint8)
        _scan(lines, thresholds, steps, np.empty((3, picture.shape[1]), np.int16), found)
        if _is_dark(tiles, noise) and _is_featureless(found):
            found[:] = NO_LEFT, 0, NO_RIGHT
        return Transitions(lines=found)

    def _try_planes(self, picture: Bytes) -> None:
        for plane in (_LIGHTNESS, 0, 1, 2) if picture.ndim == 3 else (_LIGHTNESS,):
            _, tiles, noise = _reduce(picture, plane)
            if plane == _LIGHTNESS and _is_dark(tiles, noise):
                return
            tones = Tones(*(tone + 3 * noise for tone in Tones.of(tiles, self._patch)))
            light = math.log(tones.brightest / tones.brightest_patch)
            dark = math.log(tones.darkest_patch / tones.darkest) / _SHADOW_DOUBT
            for sign in self._signs:
                contrast = light if sign > 0 else dark
                self._contrasts[plane, sign] += contrast * (_PREFERENCE if plane == _LIGHTNESS else 1)
        self._tried += 1
        self._plane, self._sign = max(self._contrasts, key=self._contrasts.__getitem__)


def extract_transitions(pixels: Bytes) -> Transitions:
    """Reduce one picture by itself."""
    return Extractor()(pixels)


def _resized(pixels: Bytes) -> Bytes:
    """With 240 rows, and three colours or no third axis."""
    picture: cv2.typing.MatLike = pixels
    if picture.shape[0] != _ROWS or not STEPS <= picture.shape[1] <= _COLUMNS:
        picture = cv2.resize(
            picture,
            (_COLUMNS, _ROWS),
            interpolation=cv2.INTER_AREA if picture.shape[0] > _ROWS else cv2.INTER_LINEAR,
        )
    if picture.ndim == 3:
        picture = picture[..., :3] if picture.shape[2] >= 3 else picture[..., 0]
    return np.asarray(picture, np.uint8)


def _reduce(picture: Bytes, plane: int) -> tuple[Levels, Levels, float]:
    """One plane as lines and as tiles, with the standard deviation of the lines' noise."""
    grey: cv2.typing.MatLike = picture
    if picture.ndim == 3:
        blue, green, red = planes = cv2.split(picture)
        if plane == _LIGHTNESS:
            most, least = cv2.max(cv2.max(blue, green), red), cv2.min(cv2.min(blue, green), red)
            grey = cv2.addWeighted(most, 0.5, least, 0.5, 0)
        else:
            grey = planes[plane]
    fixed = np.ascontiguousarray(grey, np.uint8).view()
    fixed.flags.writeable = False  # numba would compile again for a writable one
    lines = np.empty((LINES, picture.shape[1] + 2 * _REACH), np.int16)
    tiles = np.empty((TILE_ROWS, TILE_COLUMNS), np.int16)
    _smooth_lines(fixed, lines)
    return lines, tiles, _sample(lines, tiles, np.zeros(256))


def _is_dark(tiles: Levels, noise: float) -> bool:
    return bool(5 * np.count_nonzero(tiles < int(max(_DARK, 3 * noise))) > 2 * tiles.size)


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
def _sample(lines: Levels, tiles: Levels, roughness: Floats) -> float:
    """Fill `tiles` with the brightness on a coarse grid. Returns the standard deviation of noise."""
    columns = lines.shape[1] - 2 * _REACH
    for row in range(TILE_ROWS):
        line = _BAND * row + 1
        for column in range(TILE_COLUMNS):
            place = _REACH + (2 * column + 1) * columns // (2 * TILE_COLUMNS)
            here, beside = lines[line, place - 2], lines[line, place + 2]
            tiles[row, column] = (
                here + beside + lines[line + 1, place - 2] + lines[line + 1, place + 2]
            ) >> 2
            roughness[min(abs(here - beside), 255)] += 1
    # The median ignores the pairs that straddle an edge. Noise makes it 0.95 standard deviations.
    median, remaining = 0, tiles.size / 2
    while remaining > roughness[median]:
        remaining -= roughness[median]
        median += 1
    return max(median / 0.95, 3.5)


@compiled
def _scan(lines: Levels, tile_thresholds: Levels, tile_steps: Levels, room: Levels, found: Bytes) -> None:
    """Fill `found`, working in three lines of `room`."""
    thresholds, least_steps, excess = room[0], room[1], room[2]
    columns = len(excess)
    centre = int((CENTRE_STEP + 0.5) * columns / STEPS)
    for line in range(LINES):
        for tile in range(0 if line % _BAND else TILE_COLUMNS):
            for column in range(tile * columns // TILE_COLUMNS, (tile + 1) * columns // TILE_COLUMNS):
                thresholds[column] = tile_thresholds[line // _BAND, tile]
                least_steps[column] = tile_steps[line // _BAND, tile]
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
                middle = _middle_of_smear(lines, line, last + _REACH, -direction if on_wall else direction)
                if not math.isnan(middle):
                    return min(middle, centre + 0.0) if direction < 0 else max(middle, centre + 1.0)
                near, far = excess[last], excess[last + direction]
                return float(
                    last + 0.5 + (direction * near / (near - far) if (near < 0) != (far < 0) else 0.0)
                )
            probe += direction
        last = probe
    return 0.0 if direction < 0 else float(len(excess))


@subroutine
def _middle_of_smear(lines: Levels, line: int, start: int, wallward: int) -> float:
    """The column of the middle of an edge that motion has smeared; NaN if it is sharp, or has no ends."""
    if not _SMEAR + 1 <= start < lines.shape[1] - _SMEAR - 1:
        return math.nan
    peak = start
    for column in range(start - 3, start + 4):
        if _rise(lines, line, column, wallward) > _rise(lines, line, peak, wallward):
            peak = column
    first, last, least = peak, peak, _rise(lines, line, peak, wallward) / 4
    while first > start - _SMEAR and _rise(lines, line, first - 1, wallward) > least:
        first -= 1
    while last < start + _SMEAR and _rise(lines, line, last + 1, wallward) > least:
        last += 1
    if last - first <= _SHARP or first == start - _SMEAR or last == start + _SMEAR:
        return math.nan
    before, after, area = np.float64(lines[line, first - 1]), np.float64(lines[line, last + 1]), 0.0
    for column in range(first, last + 1):
        area += after - lines[line, column]
    return float(first - _REACH + area / (after - before)) if after != before else math.nan


@subroutine
def _rise(lines: Levels, line: int, column: int, direction: int) -> float:
    return float(direction * (lines[line, column + 1] - lines[line, column - 1]))
