"""The errors of a servo head, from landmarks that it saw from several places.

A bundle adjustment: the errors, the pose at each station and the pan's play in each look are those under
which the sightings of each landmark coincide, the two rays of each sighting meet, and the wheels are right.
A landmark is always the weighted mean of its sightings, so it needs no unknowns of its own.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from clew.actors.stereo.mapping import PAN_PLAY, Glance, Ids
from clew.actors.stereo.triangulation import HeadErrors, Triangulator
from clew.schemas.stereo import Floats, rotation

_DEGREE = math.radians(1)
USUAL_ERRORS = HeadErrors(_DEGREE, 0.02, _DEGREE, 1.4 * _DEGREE, _DEGREE, _DEGREE, _DEGREE / 2, _DEGREE / 2)
"""The deviations of a head that was trimmed by eye."""

_MISS = 0.4  # pixels by which two rays pass each other
_FEWEST = 6  # landmarks
_ERRORS = len(HeadErrors._fields)


def fit_head(
    geometry: Triangulator, glances: Sequence[Glance], ids: Sequence[Ids], guess: HeadErrors
) -> tuple[HeadErrors, float] | None:
    """The errors and the deviation of the convergence; None if too little was seen twice."""
    names, counts = np.unique(np.concatenate(ids), return_counts=True)
    shared = names[(counts > 1) & (names >= 0)]
    if len(shared) < _FEWEST:
        return None
    bundle = _Bundle(geometry, glances, [np.where(np.isin(row, shared), row, -1) for row in ids], guess)
    fit = least_squares(bundle.residuals, bundle.start, x_scale=0.01, loss="soft_l1", ftol=1e-3, max_nfev=12)
    deviations = np.sqrt(np.linalg.pinv(fit.jac.T @ fit.jac, hermitian=True).diagonal()[:_ERRORS])
    return HeadErrors(*fit.x[:_ERRORS].tolist()), HeadErrors(*deviations.tolist()).convergence


class _Bundle:
    """The unknowns are the errors, each look's play, and each leg's x, y and turn."""

    def __init__(
        self, geometry: Triangulator, glances: Sequence[Glance], ids: Sequence[Ids], guess: HeadErrors
    ) -> None:
        sights = np.vstack([glance.sights[row >= 0] for glance, row in zip(glances, ids, strict=True)])
        self._looks = np.repeat(np.arange(len(ids)), [np.count_nonzero(row >= 0) for row in ids])
        self._stations = np.array([glance.station for glance in glances])[self._looks] - glances[0].station
        self._landmarks = np.unique(np.concatenate([row[row >= 0] for row in ids]), return_inverse=True)[1]
        # Most of the Jacobian's columns leave the errors as they are.
        self._locate = lru_cache(2)(lambda errors: geometry.locate(sights, errors))

        legs = [now.leg for before, now in pairwise(glances) if now.station != before.station]
        self._legs = np.array([leg[:3] for leg in legs]).reshape(-1, 3)
        covariances = np.array([leg.covariance for leg in legs]).reshape(-1, 3, 3)
        self._leg_weights = np.linalg.inv(np.linalg.cholesky(covariances))
        self._priors = np.array([*USUAL_ERRORS, *[PAN_PLAY] * len(glances)])
        self.start = np.concatenate([guess, np.zeros(len(glances)), self._legs.ravel()])

        points = self._locate(guess)[0]
        offsets = points - geometry.camera.position()
        self._miss_sigmas = _MISS * np.linalg.norm(offsets, axis=1) / geometry.camera.matrix()[0, 0]
        directions = np.arctan2(offsets[:, 1], offsets[:, 0]) + _chain(self._legs)[1][self._stations]
        self._whiten = rotation(2, -directions) / geometry.sigmas(points)[..., None]
        weights = self._whiten.transpose(0, 2, 1) @ self._whiten
        totals = np.zeros((self._landmarks.max() + 1, 3, 3))
        np.add.at(totals, self._landmarks, weights)
        self._shares = np.linalg.solve(totals[self._landmarks], weights)

    def residuals(self, unknowns: Floats) -> Floats:
        own, legs = unknowns[: len(self._priors)], unknowns[len(self._priors) :].reshape(-1, 3)
        points, misses = self._locate(HeadErrors(*own[:_ERRORS].tolist()))
        places, headings = _chain(legs)
        turns = np.exp(1j * (headings[self._stations] + own[_ERRORS:][self._looks]))
        flat = places[self._stations] + turns * (points[:, 0] + 1j * points[:, 1])
        world = np.column_stack([flat.real, flat.imag, points[:, 2]])
        parts = np.einsum("nij,nj->in", self._shares, world)
        means = np.column_stack([np.bincount(self._landmarks, part) for part in parts])
        return np.concatenate(
            [
                np.einsum("nij,nj->ni", self._whiten, world - means[self._landmarks]).ravel(),
                misses / self._miss_sigmas,
                np.einsum("nij,nj->ni", self._leg_weights, legs - self._legs).ravel(),
                own / self._priors,
            ]
        )


def _chain(legs: Floats) -> tuple[NDArray[np.complex128], Floats]:
    """The place, as x + iy, and the heading of each station."""
    headings = np.concatenate([[0], np.cumsum(legs[:, 2])])
    steps = np.exp(1j * headings[:-1]) * (legs[:, 0] + 1j * legs[:, 1])
    return np.concatenate([[0], np.cumsum(steps)]), headings
