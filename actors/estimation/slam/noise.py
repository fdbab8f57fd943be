"""What a filter believes of its sensor's noise, and how it learns better from its residuals.

The estimate is the variance component of least-squares adjustment: the sum of squared residuals over the
sum of their redundancies, for range and for bearing apart.
"""

import math

import numpy as np

from clew.schemas.arrays import Floats
from clew.schemas.range_bearing import RangeBearings

_LEAST = np.array([1e-4, 1e-5]) ** 2  # m², rad²; a filter that takes a sensor to be perfect breaks down
_MOST = np.array([1e3, math.pi]) ** 2
_CLIP = 12.0  # variances; no outlier counts for more, and normal noise loses 0.1 % by it
_MEMORY = 1000.0  # sightings


class SensorNoise:
    """Variances of range and bearing. A sighting's own covariance is scaled as they are from the assumed."""

    def __init__(self, range_sigma: float, bearing_sigma: float) -> None:
        self._assumed = np.array([range_sigma, bearing_sigma]) ** 2
        self._own = self._assumed  # the mean of the last sightings' own variances, if they have any
        self.evidence = 0  # sightings learned from
        self.restart(self._assumed)

    @property
    def sigmas(self) -> Floats:
        sigmas: Floats = np.sqrt(self.variances / self._assumed * self._own)
        return sigmas

    def restart(self, variances: Floats) -> None:
        self.set(variances)
        self._squares, self._redundancy = np.zeros(2), np.zeros(2)

    def set(self, variances: Floats) -> None:
        self.variances = np.minimum(np.maximum(variances, _LEAST), _MOST)

    def of(self, sightings: RangeBearings) -> Floats:
        """A matrix of 2 × 2 for each."""
        if sightings.covariances is None:
            noise = np.zeros((len(sightings.ranges), 2, 2))
            noise[:, 0, 0], noise[:, 1, 1] = self.variances
            return noise
        self._own = sightings.covariances.diagonal(axis1=1, axis2=2).mean(axis=0)
        scales = np.sqrt(self.variances / self._assumed)
        scaled: Floats = sightings.covariances * np.outer(scales, scales)
        return scaled

    def learn(self, squares: Floats, redundancies: Floats) -> None:
        """Rows of range and bearing: squared residuals in their own variances, and the sensor's share."""
        fading = math.exp(-len(squares) / _MEMORY)
        self.evidence += len(squares)
        residuals = (np.minimum(squares, _CLIP) * redundancies).sum(axis=0)
        self._squares = fading * self._squares + self.variances * residuals
        self._redundancy = fading * self._redundancy + redundancies.sum(axis=0)

    def estimate(self) -> Floats:
        """The present variances count for a little, which keeps one lucky residual from deciding."""
        variances: Floats = (self._squares + 0.2 * self.variances) / (self._redundancy + 0.2)
        return variances
