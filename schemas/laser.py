"""What a scanning laser measures."""

import numpy as np

from clew.schemas.arrays import Floats
from clew.schemas.message import Message


class LaserScan(Message):
    """Metres along beams that fan out anticlockwise from the angle `first`, `step` radians apart.

    A range is infinite where nothing is within `farthest`, and NaN where the reading failed.
    """

    ranges: Floats
    first: float
    step: float
    nearest: float
    farthest: float

    def bearings(self) -> Floats:
        return np.asarray(self.first + self.step * np.arange(len(self.ranges)), np.float64)

    def points(self) -> Floats:
        """Rows of x, y in the laser's frame, for the beams that met something."""
        hit, bearings = np.isfinite(self.ranges), self.bearings()
        return np.asarray(self.ranges[hit, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])[hit])
