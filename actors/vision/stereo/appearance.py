"""What a landmark looks like: a patch of a fixed size in metres, so that it is the same from near and far."""

import cv2
import numpy as np

from clew.actors.vision.stereo.matching import Pixels
from clew.actors.vision.stereo.tracking import Plane, normalised
from clew.schemas.arrays import Floats

_SIDE = 13  # samples
_WIDTH = 0.12  # metres
# The rim of a patch changes most with the angle of view.
_BELL = np.exp(-0.5 * (np.linspace(-1, 1, _SIDE) / 0.9) ** 2, dtype=np.float32)
_WEIGHTS = np.outer(_BELL, _BELL).ravel()


def cut_patches(picture: Pixels, centres: Floats, pixels_per_metre: Floats) -> Pixels:
    patches = np.empty((len(centres), _SIDE, _SIDE), np.uint8)
    for patch, centre, scale in zip(patches, centres.tolist(), pixels_per_metre.tolist(), strict=True):
        size = max(round(_WIDTH * scale), 3)
        window = cv2.getRectSubPix(picture, (size, size), centre)
        patch[:] = cv2.resize(window, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    return patches


def describe(patches: Pixels) -> Plane:
    """A row for each patch. The product of two rows is their weighted correlation."""
    rows = patches.reshape(len(patches), _SIDE**2).astype(np.float32)
    means = rows @ _WEIGHTS**2 / np.sum(_WEIGHTS**2)
    return normalised((rows - means[:, None]) * _WEIGHTS)[0]
