"""Tells a wall close ahead, which fills the place where the floor is expected, from the floor.

No floor goes on above the horizon. And more light shows more of a floor's grain, so what is both much
brighter and smoother than the floor that was driven over is something else.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

Planes = NDArray[np.float32]
Mask = NDArray[np.bool_]

_LEAST_SKY = 0.12  # of the rows; with less, a slight error in the pitch would put floor there
_AT_SKY, _INTO_SKY = 0.01, 0.15  # of its area
_SAME, _BRIGHTER = 0.35, 0.5  # logarithms of brightness
_SMOOTHER, _BLANK = 0.8, 0.45  # of the floor's grain
_LEAST_AREA = 100  # pixels
_ALONG, _FAINTEST_FOOT, _NEARLY = 21, 0.2, 0.6  # pixels; shares of an edge, and of a column's steepest


def near_walls(
    is_alike: Mask, edges: Mask, brightness: Planes, slopes: Planes, sky: int, floor: Planes | None
) -> Mask:
    """The regions that come down to the rows of `slopes`, the picture's lowest, and are no floor.

    `floor` is the brightness and the slope that the floor had, if it is known.
    """
    walls, near, is_open = np.zeros_like(edges), np.s_[-len(slopes) :], is_alike & ~edges
    has_sky = _fills_sky(is_open, sky, _AT_SKY)
    if not has_sky and (floor is None or not (is_open[near] & (brightness[near] > floor[0] + _SAME)).any()):
        return walls
    regions = np.asarray(cv2.connectedComponents((~edges).view(np.uint8), connectivity=4)[1], np.int32)
    counted = regions[near][is_open[near]]
    for label in (np.flatnonzero(np.bincount(counted)[1:] > _LEAST_AREA) + 1).tolist():
        above, below = regions[:sky] == label, regions[near] == label
        is_wall = has_sky and _fills(above, _INTO_SKY) and _fills(above & is_open[:sky], _AT_SKY)
        if floor is not None:
            gain = float(np.median(brightness[near][below][::5]) - floor[0])
            grain = float(np.median(slopes[below][::5])) * math.exp(gain) / (floor[1] + 1e-6)
            is_wall = is_wall and (abs(gain) > _SAME or grain < _BLANK)
            is_wall |= gain > _BRIGHTER and (grain < _SMOOTHER or bool(above.any()))
            is_wall |= gain > _SAME and grain < _BLANK
        if is_wall:
            walls |= regions == label
    return walls


def below_faint_feet(floor: Mask, strength: Planes, sky: int) -> Mask:
    """Where the floor seems to run on into the sky, it ends at the first hint of an edge, or is unknown."""
    if not _fills_sky(floor, sky):
        return floor
    hints = cv2.blur(strength, (_ALONG, 1))[sky:]
    steepest = hints.max(axis=0, initial=0)
    is_foot = (hints >= _NEARLY * steepest) | (steepest < _FAINTEST_FOOT)
    is_beyond = np.ones_like(floor)
    is_beyond[sky:] = np.logical_or.accumulate(is_foot[::-1])[::-1]
    return np.asarray(floor & ~(is_beyond & floor[sky - 1 :].all(axis=0)))


def _fills_sky(region: Mask, sky: int, share: float = _INTO_SKY) -> bool:
    return sky >= _LEAST_SKY * len(region) and _fills(region[:sky], share)


def _fills(mask: Mask, share: float) -> bool:
    return bool(np.count_nonzero(mask) > share * mask.size)
