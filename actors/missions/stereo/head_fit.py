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
from scipy.optimize import approx_fprime

from clew.actors.missions.stereo.mapping import PAN_PLAY, Glance, Ids
from clew.actors.vision.stereo.triangulation import HeadErrors, Triangulator
from clew.schemas.arrays import Floats
from clew.schemas.stereo import rotation

_DEGREE = math.radians(1)
USUAL_ERRORS = HeadErrors(_DEGREE, 0.02, _DEGREE, 1.4 * _DEGREE, _DEGREE, _DEGREE, _DEGREE / 2, _DEGREE / 2)
"""The deviations of a head that was trimmed by eye."""

_MISS = 0.4  # pixels by which two rays pass each other
_FEWEST = 6  # landmarks
# In deviations, at each step. They narrow, since at first a true match is as far off as a false one.
_TOLERANCES = 20, 10, 5, 3, 3, 3
_INCREDIBLE = 6  # times the usual errors
_ERRORS = len(HeadErrors._fields)


def fit_head(
    geometry: Triangulator, glances: Sequence[Glance], ids: Sequence[Ids], guess: HeadErrors
) -> tuple[HeadErrors, float] | None:
    """The errors and the deviation of the convergence; None if too little was seen twice to tell."""
    names, counts = np.unique(np.concatenate(ids), return_counts=True)
    shared = names[(counts > 1) & (names >= 0)]
    if len(shared) < _FEWEST:
        return None
    bundle = _Bundle(geometry, glances, [np.where(np.isin(row, shared), row, -1) for row in ids], guess)
    unknowns = bundle.start
    for tolerance in _TOLERANCES:  # Gauss and Newton's method, reweighted
        bundle.weigh(unknowns, tolerance)
        jacobian = approx_fprime(unknowns, bundle.residuals, 1e-7)
        covariance = np.linalg.pinv(np.nan_to_num(jacobian.T @ jacobian), hermitian=True)
        unknowns = unknowns - covariance @ jacobian.T @ bundle.residuals(unknowns)
        if not (np.abs(unknowns[:_ERRORS] / USUAL_ERRORS) < _INCREDIBLE).all():
            return None
    deviations = HeadErrors(*np.sqrt(covariance.diagonal()[:_ERRORS]).tolist())
    return HeadErrors(*unknowns[:_ERRORS].tolist()), deviations.convergence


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

        self._geometry = geometry
        self._trust = np.ones(len(sights))

    def weigh(self, unknowns: Floats, tolerance: float) -> None:
        """Set the noise for these unknowns, and distrust a sighting that is off by `tolerance` deviations."""
        camera = self._geometry.camera
        points, _, headings, world = self._place(unknowns)
        self._distances = np.linalg.norm(offsets := points - camera.position(), axis=1)
        self._miss_sigmas = _MISS * self._distances / camera.matrix()[0, 0]
        directions = np.arctan2(offsets[:, 1], offsets[:, 0]) + headings
        self._whiten = rotation(2, -directions) / self._geometry.sigmas(points)[..., None]
        for _ in range(3):
            weights = self._whiten.transpose(0, 2, 1) @ self._whiten * self._trust[:, None, None]
            totals = np.zeros((self._landmarks.max() + 1, 3, 3))
            np.add.at(totals, self._landmarks, weights)
            self._shares = np.linalg.solve(totals[self._landmarks], weights)
            self._trust = 1 / (1 + np.sum(self._gaps(world) ** 2, axis=1) / tolerance**2)

    def residuals(self, unknowns: Floats) -> Floats:
        points, misses, _, world = self._place(unknowns)
        # Noise shrinks with distance, or a head that shrank the whole room would seem to fit best.
        nearer = self._distances / np.linalg.norm(points - self._geometry.camera.position(), axis=1)
        gaps = np.column_stack([self._gaps(world), misses / self._miss_sigmas])
        gaps[:, 0] *= nearer
        gaps *= (nearer * np.sqrt(self._trust))[:, None]
        own, legs = np.split(unknowns, [len(self._priors)])
        slips = np.einsum("nij,nj->ni", self._leg_weights, legs.reshape(-1, 3) - self._legs)
        return np.concatenate([gaps.ravel(), slips.ravel(), own / self._priors])

    def _place(self, unknowns: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each sighting in the robot's frame, its rays' miss, its heading, and its place in the world."""
        errors, plays, legs = np.split(unknowns, [_ERRORS, len(self._priors)])
        points, misses = self._locate(HeadErrors(*errors.tolist()))
        places, headings = _chain(legs.reshape(-1, 3))
        headings = headings[self._stations] + plays[self._looks]
        flat = places[self._stations] + np.exp(1j * headings) * (points[:, 0] + 1j * points[:, 1])
        return points, misses, headings, np.column_stack([flat.real, flat.imag, points[:, 2]])

    def _gaps(self, world: Floats) -> Floats:
        """From each sighting's landmark, in deviations."""
        parts = np.einsum("nij,nj->in", self._shares, world)
        means = np.column_stack([np.bincount(self._landmarks, part) for part in parts])
        return np.asarray(np.einsum("nij,nj->ni", self._whiten, world - means[self._landmarks]))


def _chain(legs: Floats) -> tuple[NDArray[np.complex128], Floats]:
    """The place, as x + iy, and the heading of each station."""
    headings = np.concatenate([[0], np.cumsum(legs[:, 2])])
    steps = np.exp(1j * headings[:-1]) * (legs[:, 0] + 1j * legs[:, 1])
    return np.concatenate([[0], np.cumsum(steps)]), headings
