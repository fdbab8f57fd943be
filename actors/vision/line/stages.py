"""From a picture to the pixels that may be path: lessons 2 to 7 of Chatterjee, Rakshit and Singh (2013).

The book stretches and thresholds the picture as a whole, so a pool of light outshines a path in the shade.
Here the light is first levelled, as in Horn's lightness method (1974): gentle slopes are taken for light, and
steep ones for paint.
"""

import functools
import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas.line import COLUMNS, ROWS

Plane = NDArray[Any]  # of float32, which OpenCV's own types do not keep

_LUMINANCE = np.array([[0.114, 0.587, 0.299]], np.float32)
_LOW_PASS = np.array([[0, 1, 0], [1, 2, 1], [0, 1, 0]], np.float32) / 6
_BLACK_LEVEL = 8.0  # keeps the noise of a dark picture from counting as contrast
_STEEP = 0.03  # change of the logarithm from one pixel to the next, beyond which it is not the light's
_BLOCK = 4
_LEAST_CHROMA = 20
_HUE_SLACK = 0.25  # the tangent of the angle by which a paint's hue may be off at no cost
_BARE = 0.2  # of the paint's saturation that a floor has at most, and of the view that it fills at least
_PLAIN = 0.7  # of a pixel's own colour, which counts however bright it is


def scaled(pixels: NDArray[np.uint8]) -> Plane:
    return cv2.resize(pixels, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA).astype(np.float32)


def grey(picture: Plane) -> Plane:
    return picture if picture.ndim == 2 else cv2.transform(picture, _LUMINANCE)


def is_grey(colour: tuple[int, int, int]) -> bool:
    return max(colour) - min(colour) < _LEAST_CHROMA


def levelled(plane: Plane) -> Plane:
    """The logarithm of the brightness, less that of the light."""
    logarithm = cv2.log(plane + _BLACK_LEVEL)
    across, down = _slopes(cv2.GaussianBlur(logarithm, (7, 7), 1.5))
    steep = cv2.dilate((_length(across, down) > _STEEP).astype(np.uint8), np.ones((5, 5), np.uint8))
    gentle = 1 - steep.astype(np.float32)
    weight = _coarse(gentle) + 0.01
    across, down = (_BLOCK * _coarse(slope * gentle) / weight for slope in (across, down))
    light = cv2.resize(_integrated(across, down), (COLUMNS, ROWS), interpolation=cv2.INTER_LINEAR)
    return np.asarray(logarithm - light)


def narrow(plane: Plane, widest: int, is_dark: bool) -> tuple[Plane, Plane]:
    """The logarithm of the brightness less that of the light, and the latter: a top-hat transform.

    All that is over `widest` pixels across is taken for light, however sharp its edge.
    """
    logarithm = cv2.log(plane + _BLACK_LEVEL)
    half = widest // 2
    # What the picture's edge cuts off may be wider than it looks.
    padded = cv2.copyMakeBorder(cv2.blur(logarithm, (3, 3)), half, half, half, half, cv2.BORDER_REPLICATE)
    square = np.ones((2 * half + 1, 2 * half + 1), np.uint8)
    light = cv2.morphologyEx(padded, cv2.MORPH_CLOSE if is_dark else cv2.MORPH_OPEN, square)
    light = light[half : half + ROWS, half : half + COLUMNS]
    return np.asarray(logarithm - light), light


def headroom(light: Plane) -> float:
    """The most contrast that white paint can show on the brightest of the near floor."""
    return math.log(255 + _BLACK_LEVEL) - float(light[ROWS // 2 :].max())


def tinted(picture: Plane, colour: tuple[int, int, int]) -> Plane:
    """How far each pixel's hue is from the floor's towards that of the path, whatever the lamp's colour."""
    if picture.ndim == 2:
        return np.zeros_like(picture)
    floor = np.median(picture[ROWS // 2 :: 4, ::4].reshape(-1, 3), axis=0) + 1
    hue = np.array(colour[::-1]) - np.mean(colour)
    hue /= np.linalg.norm(hue)
    # This weighting gives zero for the floor's own colour at any brightness.
    tint = cv2.transform(picture, (hue - hue @ floor / floor.sum())[None])
    brightness = cv2.transform(picture, np.full((1, 3), 1 / 3))
    shine = np.clip(brightness / floor.mean(), 1, None)
    return np.asarray(tint / (floor.mean() + _BLACK_LEVEL) / shine**2, np.float32)


def painted(picture: Plane, colour: tuple[int, int, int]) -> Plane:
    """How much more of the path's colour each pixel has than the floor, less what it has of any other.

    Unlike `tinted`, it holds for bright paint on a floor to which the lamp gives the same hue.
    """
    if picture.ndim == 2:
        return np.zeros_like(picture)
    hue = np.array(colour[::-1]) - np.mean(colour)
    hue /= np.linalg.norm(hue)
    axes = np.array([hue, np.cross(hue, np.ones(3) / math.sqrt(3)), np.full(3, 1 / 3)], np.float32)
    along, across, brightness = cv2.split(cv2.transform(picture, axes))
    near = picture[ROWS // 2 :: 4, ::4].reshape(-1, 3) @ axes.T
    vividness = near[:, 0] / (near[:, 2] + 1)
    is_bare = vividness < _BARE * (axes[0] @ colour[::-1]) / (np.mean(colour) + 1)
    usual = np.sort(vividness)[len(near) // 2]
    is_wide = usual > 0.6 and is_bare.mean() > _BARE and usual > 3 * np.median(vividness[is_bare])
    floor = np.median(near[is_bare] if is_wide else near, axis=0)  # a wide path covers most of it
    light = (brightness + 1) / (floor[2] + 1)
    shade = np.minimum(light, 1)  # shade takes from the floor's colour, and gloss adds none
    excess = along - floor[0] * shade
    if floor[0] < 0:  # then glare, which has no colour, is a step towards the path's
        excess = np.minimum(excess, np.maximum(excess / light**2, _PLAIN * along))
    else:  # white paint takes the lamp's hue too, but is paler than the floor
        excess = np.minimum(excess, 2 * (along - _PLAIN * floor[0] * light))
    other = np.minimum(abs(across - floor[1] * shade), abs(across)) - _HUE_SLACK * excess
    excess = np.maximum(excess - np.maximum(other, 0), 0)
    return np.asarray(excess / (floor[2] + _BLACK_LEVEL), np.float32)


def low_pass(plane: Plane) -> Plane:
    return cv2.filter2D(plane, -1, _LOW_PASS)


def stretched(plane: Plane) -> Plane:
    """From 0 to 255."""
    least, most = float(plane.min()), float(plane.max())
    return (plane - least) * (255 / max(most - least, 1e-6))


def geometric_mean(plane: Plane, size: int, passes: int) -> Plane:
    """It wipes out small bright specks, since one dark neighbour pulls a product down."""
    logarithm = cv2.log(plane + 1)
    for _ in range(passes):
        logarithm = cv2.blur(logarithm, (size, size))
    return np.asarray(cv2.exp(logarithm) - 1)


def steepness(plane: Plane) -> Plane:
    return _length(*_slopes(plane))


def has_edge(plane: Plane, contrast: float) -> bool:
    """Whether it changes by so much within a few pixels."""
    return bool(cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, np.ones((7, 7), np.uint8)).max() > contrast)


def _slopes(plane: Plane) -> tuple[Plane, Plane]:
    across, down = (
        cv2.Sobel(plane, -1, *order, scale=1 / 8, borderType=cv2.BORDER_REPLICATE)
        for order in ((1, 0), (0, 1))
    )
    return across, down


def _coarse(plane: Plane) -> Plane:
    small = cv2.resize(plane, (COLUMNS // _BLOCK, ROWS // _BLOCK), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (9, 9), 1.5)


def _integrated(across: Plane, down: Plane) -> Plane:
    """The surface whose slopes are nearest to these: Poisson's equation, solved by the cosine transform."""
    sources = np.zeros_like(across)
    flow = (across[:, 1:] + across[:, :-1]) / 2
    sources[:, :-1] += flow
    sources[:, 1:] -= flow
    flow = (down[1:] + down[:-1]) / 2
    sources[:-1] += flow
    sources[1:] -= flow
    return cv2.idct(cv2.dct(sources) / _laplacian(*sources.shape))


@functools.cache
def _laplacian(rows: int, columns: int) -> Plane:
    down, across = (2 * np.cos(np.pi * np.arange(size) / size) - 2 for size in (rows, columns))
    spectrum = down[:, None] + across
    spectrum[0, 0] = np.inf  # the mean is free
    return np.asarray(spectrum, np.float32)


def _length(across: Plane, down: Plane) -> Plane:
    """Not `cv2.magnitude`, whose last bit depends on where the arrays lie in memory, and would not replay."""
    return np.asarray(np.sqrt(across * across + down * down), np.float32)
