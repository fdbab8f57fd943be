"""Zero-order Takagi-Sugeno inference: equations 6.2 to 6.6 of Chatterjee, Rakshit and Singh (2013).

A rule fires by the product of its sets' memberships, and each output is the mean of the rules' constants,
weighted by their firing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_UPRIGHT = 1e-200  # the width of a side that has none


class FuzzySet(NamedTuple):
    """A trapezoid over input number `input`. A shoulder has both corners of one side at infinity."""

    input: int
    rises_from: float
    full_from: float
    full_to: float
    falls_to: float


class FuzzySystem:
    """Each rule has a row in `conditions`, of indices into `sets`, and one of constants in `outputs`."""

    def __init__(self, sets: Sequence[FuzzySet], conditions: ArrayLike, outputs: ArrayLike) -> None:
        self._inputs = np.array([each.input for each in sets])
        self._feet = np.array([(each.rises_from, each.falls_to) for each in sets], np.float64).T
        tops = np.array([(each.full_from, each.full_to) for each in sets], np.float64).T
        upright = tops == self._feet
        self._widths = np.subtract(
            tops, self._feet, out=np.full(tops.shape, [[_UPRIGHT], [-_UPRIGHT]]), where=~upright
        )
        self._on_corner = upright.astype(np.float64)  # the corner of an upright side belongs to the set
        self._conditions = np.array(conditions, np.intp)
        self._outputs = np.array(outputs, np.float64).T

    def infer(self, inputs: ArrayLike, gain: float = 1.0) -> NDArray[np.float64]:
        """The outputs times `gain`, for one row of inputs or an array of rows; zero where no rule fires."""
        values = np.asarray(inputs, np.float64)[..., None, self._inputs]
        sides = (values - self._feet) / self._widths + self._on_corner
        memberships = np.minimum(np.maximum(np.minimum(sides[..., :1, :], sides[..., 1:, :]), 0.0), 1.0)
        firing = np.multiply.reduce(memberships[..., self._conditions], -1)
        weighted = np.add.reduce(firing * self._outputs, -1)
        means: NDArray[np.float64] = gain * weighted / np.maximum(np.add.reduce(firing, -1), 1e-12)
        return means
