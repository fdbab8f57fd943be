"""A recursive estimator of a camera's mount, lens and hidden delay, which any measurement model can feed.

It is an information filter on constants. A model gives residuals and their slopes. What belongs to one
picture alone, such as the robot's pose, is a nuisance parameter: it is solved for with the errors and then
marginalised, so that it cannot pass for knowledge of the camera.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clew.actors.calibration.online.camera_errors import COUNT, DELAY, corrected
from clew.schemas import Camera
from clew.schemas.arrays import Floats
from clew.schemas.calibration import Learned

NAMES = "pitch_deg", "roll_deg", "yaw_deg", "height", "focal_share", "k1", "delay"
RULER = (*[math.radians(2.5)] * 3, 0.008, 0.04, 0.1, 0.08)
"""The standard deviations of a camera that was measured with a ruler and a data sheet."""
SETTLED = (*[math.radians(0.5)] * 3, math.inf, 0.015, 0.04, 0.015)
"""And those that are good enough to drive by. Not every model can tell the height from the wheels' size."""

_UNITS = np.array([*[math.degrees(1)] * 3, 1, 1, 1, 1])
_OUTLIER = 2.5  # standard deviations at which a residual has half its weight
_REWEIGHTINGS = 3


@dataclass(frozen=True)
class Equations:
    """One row for each measurement: `residuals ≈ slopes @ change of errors + nuisance_slopes @ nuisance`.

    So a residual is the measured less the predicted, and the slopes are the prediction's. Rows that err
    together should have their `sigmas` widened, or share a nuisance parameter. Rows with NaN are left out.
    """

    residuals: Floats
    slopes: Floats
    sigmas: Floats | float
    nuisance_slopes: Floats | None = None
    nuisance_covariance: Floats | None = None
    """Before the measurement, about a mean of 0."""


class Solution(NamedTuple):
    errors: Floats
    covariance: Floats
    nuisance: Floats
    nuisance_covariance: Floats
    surprise: float
    """The squared Mahalanobis length of the change to errors and nuisance."""
    agreeing: float
    """The share of the rows that fit afterwards."""


class CameraEstimator:
    """`errors` begins with the seven of `camera_errors`. `extra` gives the priors of a model's own."""

    def __init__(
        self,
        told: Camera,
        priors: Sequence[float] = RULER,
        enough: Sequence[float] = SETTLED,
        extra: Sequence[float] = (),
    ) -> None:
        self.told = told
        self.priors, self._enough = np.array([*priors, *extra]), np.array(enough)
        self.reset()

    def reset(self) -> None:
        self.camera, self.errors = self.told, np.zeros(len(self.priors))
        self.covariance: Floats = np.diag(self.priors**2)

    @property
    def delay(self) -> float:
        """The seconds to take from a picture's stamp."""
        return float(self.errors[DELAY])

    @property
    def sigmas(self) -> Floats:
        return np.asarray(np.sqrt(self.covariance.diagonal()))

    def unsettled(self) -> list[str]:
        return [name for name, wide in zip(NAMES, self.sigmas[:COUNT] > self._enough, strict=True) if wide]

    @property
    def settled(self) -> bool:
        return not self.unsettled()

    def update(self, equations: Equations, gate: float = math.inf) -> Solution | None:
        """Learn from equations made with `camera` and `delay`, unless their surprise passes the gate."""
        solution = self.solve(equations)
        if not solution.surprise <= gate:
            return None
        self.accept(solution)
        return solution

    def solve(self, equations: Equations, at: Floats | None = None) -> Solution:
        """What `update` would make of them. Outliers lose their weight, by Cauchy's loss.

        To iterate, make new equations with `corrected(told, solution.errors)`, and give those errors as `at`.
        """
        size, slopes, residuals = len(self.errors), equations.slopes, equations.residuals
        if at is not None:
            residuals = residuals + slopes @ (at - self.errors)
        if equations.nuisance_slopes is not None:
            slopes = np.hstack([slopes, equations.nuisance_slopes])
        prior = np.zeros((slopes.shape[1],) * 2)
        prior[:size, :size] = np.linalg.inv(self.covariance)
        if equations.nuisance_covariance is not None:
            prior[size:, size:] = np.linalg.inv(equations.nuisance_covariance)

        rows = np.column_stack([slopes, residuals]) / np.reshape(equations.sigmas, (-1, 1))
        rows = rows[np.isfinite(rows).all(axis=1)]
        slopes, residuals, weights = rows[:, :-1], rows[:, -1], np.ones(len(rows))
        for _ in range(_REWEIGHTINGS + 1):
            weighted = slopes.T * weights
            covariance = np.linalg.inv(prior + weighted @ slopes)
            step = covariance @ (weighted @ residuals)
            weights = 1 / (1 + ((residuals - slopes @ step) / _OUTLIER) ** 2)
        covariance = (covariance + covariance.T) / 2
        return Solution(
            self.errors + step[:size],
            covariance[:size, :size],
            step[size:],
            covariance[size:, size:],
            float(step @ prior @ step),
            float(np.mean(weights > 0.5)) if len(rows) else 0.0,
        )

    def accept(self, solution: Solution) -> None:
        self.errors, self.covariance = solution.errors, solution.covariance
        self.camera = corrected(self.told, self.errors)

    def forget(self, share: float) -> None:
        """Give up this share of what was learned, so that an early mistake or a knock can be outlived."""
        information = (1 - share) * np.linalg.inv(self.covariance) + share * np.diag(self.priors**-2.0)
        self.covariance = np.asarray(np.linalg.inv(information), np.float64)

    def learned(self) -> Learned:
        sigmas = dict(zip(NAMES, (self.sigmas[:COUNT] * _UNITS).tolist(), strict=True))
        return Learned(camera=self.camera, delay=self.delay, sigmas=sigmas, settled=self.settled)
