"""The light of a room that nobody arranged: one lamp's shadows, bands of shade, and a wandering exposure."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.ruler import Errors
from clew.drivers.sim.scene import Prism
from clew.schemas.arrays import Floats

_FINEST, _MOST_TEXELS = 0.003, 1500  # of the map of shadows
_SUBPIXEL = 4  # bits


class Lighting:
    """`errors` say how deep the shadows are, and `rng` where they fall."""

    def __init__(self, errors: Errors, rng: np.random.Generator) -> None:
        self.shadows, self.bands, self.gloss = errors.shadows or 0.0, errors.bands or 0.0, errors.gloss or 0.0
        self.azimuth, self.elevation = rng.uniform(0, math.tau), math.radians(rng.uniform(45, 70))
        self.band_direction, self.band_period = rng.uniform(0, math.pi), rng.uniform(0.5, 1.2)
        self.band_width, self.band_offset = rng.uniform(0.05, 0.3), rng.uniform(0, 1.2)
        self._drift = errors.exposure_drift or 0.0
        self._periods, self._phases = rng.uniform((2, 9), (5, 25)), rng.uniform(0, math.tau, 2)

    def gain(self, seconds: float) -> float:
        """The camera's exposure at that moment, against the usual one."""
        quick, slow = np.sin(math.tau * seconds / self._periods + self._phases).tolist()
        return math.exp(self._drift * (quick + 2 * slow) / 3)

    def band_layout(self) -> Floats:
        """The x and y of the direction across the bands, then their offset, period, width and depth."""
        across = math.cos(self.band_direction), math.sin(self.band_direction)
        return np.array([*across, self.band_offset, self.band_period, self.band_width, self.bands])

    def shadow_map(self, prisms: Sequence[Prism]) -> tuple[NDArray[np.uint8], Floats]:
        """The light lost on the floor, of 255; and the x and y of the first texel, and a texel's size."""
        import cv2  # heavy, and a room without shadows does without

        fall = -np.array([math.cos(self.azimuth), math.sin(self.azimuth)]) / math.tan(self.elevation)
        outlines = [
            np.vstack([prism.footprint, prism.footprint + prism.height * fall])
            for prism in prisms
            if prism.height > 0
        ]
        points = np.vstack(outlines or [np.zeros((1, 2))])
        texel = max(_FINEST, float(np.ptp(points, axis=0).max()) / _MOST_TEXELS)
        corner = points.min(axis=0) - 4 * texel
        lost = np.zeros((np.ptp(points, axis=0)[::-1] / texel + 9).astype(int), np.uint8)
        for outline in outlines:
            hull = cv2.convexHull(((outline - corner) / texel * 2**_SUBPIXEL).astype(np.int32))
            cv2.fillConvexPoly(lost, hull, (round(255 * self.shadows),), shift=_SUBPIXEL)
        return np.asarray(cv2.blur(lost, (3, 3)), np.uint8), np.array([*corner, texel])
