"""Kanade-Lucas-Tomasi tracking of windows from the left picture into the right one, all at once.

Equations 8.10 to 8.12 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot Navigation" (2013),
after Shi and Tomasi, "Good Features to Track" (1994). Between parallel cameras a flat patch can only stretch
and shear along its rows, so the deformation has two terms. Each window is brought to one brightness and
contrast, since two webcams never agree on them.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats

Plane = NDArray[np.float32]

_STEPS = 5
# Holds a deformation that the window does not show, as a bare corner does not show its size.
_STIFFNESS = np.diag([1e-6, 1e-6, 0.02, 0.02])


class Tracks(NamedTuple):
    centres: Floats
    deformations: Floats
    """Rows of stretch and shear."""
    dissimilarity: Floats
    """One less the windows' correlation."""
    grip: Floats
    """The part of the gradient that fixes the column, in grey levels a pixel."""


def track(left: Plane, right: Plane, features: Floats, guesses: Floats, radius: int, affine: bool) -> Tracks:
    """Newton's method from each guess, which must be good to a pixel or two."""
    down, across = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).astype(np.float32)
    columns, rows = features[:, :1] + across, features[:, 1:] + down
    template, contrast = normalised(_sample(left, columns, rows))
    along = (_sample(left, columns + 1, rows) - _sample(left, columns - 1, rows)) / (2 * contrast)
    upright = (_sample(left, columns, rows + 1) - _sample(left, columns, rows - 1)) / (2 * contrast)
    terms = 4 if affine else 2
    gradients = np.stack([along, upright, along * across, along * down][:terms], axis=1)
    # What a change of brightness or contrast would explain as well says nothing of the motion.
    gradients -= gradients.mean(axis=2, keepdims=True)
    gradients -= (gradients @ template[..., None]) * template[:, None]
    inverse = np.linalg.inv(gradients @ gradients.transpose(0, 2, 1) + _STIFFNESS[:terms, :terms])
    solver, grip = inverse @ gradients, contrast[:, 0] / np.sqrt(inverse[:, 0, 0] * across.size)

    state = np.column_stack([guesses, np.zeros_like(guesses)])

    def error() -> Plane:
        u, v, stretch, shear = state.T[..., None]
        return template - normalised(_sample(right, u + (1 + stretch) * across + shear * down, v + down))[0]

    for _ in range(_STEPS):
        state[:, :terms] += (solver @ error()[..., None])[..., 0]
    return Tracks(state[:, :2], state[:, 2:], np.sum(error() ** 2, axis=1, dtype=float) / 2, grip)


def normalised(windows: Plane) -> tuple[Plane, Plane]:
    """Each row with a mean of 0 and a length of 1, and the length that it had."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True) + np.float32(1e-3)
    return centred / lengths, lengths


def _sample(plane: Plane, columns: Floats, rows: Floats) -> Plane:
    places = columns.astype(np.float32), rows.astype(np.float32)
    return np.asarray(
        cv2.remap(plane, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), np.float32
    )
