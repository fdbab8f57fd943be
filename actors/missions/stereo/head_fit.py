"""The errors of a servo head, its lenses and the wheels, from landmarks that were seen from several places.

A bundle adjustment: the errors, the pose at each station and the pan's play in each look are those under
which the sightings of each landmark coincide, the two rays of each sighting meet, and the wheels are right.
A landmark is always the weighted mean of its sightings, so it needs no unknowns of its own.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from clew.actors.estimation.slam.motion import Move
from clew.actors.missions.stereo.mapping import PAN_PLAY, Calibration, Glance, Ids, WheelErrors
from clew.actors.vision.stereo.triangulation import HeadErrors, Triangulator
from clew.schemas.arrays import Floats
from clew.schemas.stereo import rotation

_DEGREE = math.radians(1)
USUAL_ERRORS = HeadErrors(
    pan=2.5 * _DEGREE,
    pan_gain=0.02,
    tilt=2.5 * _DEGREE,
    convergence=1.4 * _DEGREE,
    vergence=_DEGREE,
    pitch=_DEGREE,
    left_roll=_DEGREE / 2,
    right_roll=_DEGREE / 2,
    roll=2.5 * _DEGREE,
    view=0.04,
    barrel=0.1,
    barrel_squared=0.06,
)
"""The deviations of a head that was trimmed by eye, and of lenses that were not calibrated."""
USUAL_WHEELS = WheelErrors(stretch=0.03, overturn=0.04, veer=0.04)

_MISS = 0.4  # pixels by which two rays pass each other
_FEWEST = 6  # landmarks
# In deviations, at each step. They narrow, since at first a true match is as far off as a false one.
_TOLERANCES = 20, 20, 10, 5, 3, 3, 3
# While the gaps are wide, an undamped step would close them by narrowing every angle.
_DAMPINGS = 300, 30, 3, 0, 0, 0, 0
_INCREDIBLE = 6  # times the usual errors
_HEAD = len(HeadErrors._fields)
_ERRORS = _HEAD + len(WheelErrors._fields)
_NUDGE = 1e-7


class HeadFit(NamedTuple):
    head: HeadErrors
    wheels: WheelErrors
    deviations: HeadErrors
    spread: float
    """The position's standard deviation at the last station, for each metre from the first."""
    agreement: float
    """The share of the sightings that the fit explains."""


def fit_head(
    geometry: Triangulator, glances: Sequence[Glance], ids: Sequence[Ids], guess: Calibration
) -> HeadFit | None:
    """None if too little was seen twice to tell, or the answer is beyond belief."""
    names, counts = np.unique(np.concatenate(ids), return_counts=True)
    shared = names[(counts > 1) & (names >= 0)]
    if len(shared) < _FEWEST:
        return None
    bundle = _Bundle(geometry, glances, [np.where(np.isin(row, shared), row, -1) for row in ids], guess)
    unknowns = bundle.start
    usual = np.array([*USUAL_ERRORS, *USUAL_WHEELS])
    for tolerance, damping in zip(_TOLERANCES, _DAMPINGS, strict=True):  # Levenberg's method, reweighted
        residuals, jacobian = bundle.linearised(unknowns, tolerance)
        information = jacobian.T @ jacobian
        if not np.isfinite(information).all():
            return None
        information[np.diag_indices(_ERRORS)] += damping / usual**2
        covariance = np.asarray(np.linalg.inv(information), float)
        unknowns = unknowns - covariance @ (jacobian.T @ residuals)
        if not (np.abs(unknowns[:_ERRORS] / usual) < _INCREDIBLE).all():
            return None
    return HeadFit(
        HeadErrors(*unknowns[:_HEAD].tolist()),
        WheelErrors(*unknowns[_HEAD:_ERRORS].tolist()),
        HeadErrors(*np.sqrt(covariance.diagonal()[:_HEAD]).tolist()),
        bundle.spread(unknowns, covariance),
        float(np.mean(bundle.trust > 0.5)),
    )


class _Bundle:
    """The unknowns are the errors, each look's play, and each leg's x, y and turn."""

    def __init__(
        self, geometry: Triangulator, glances: Sequence[Glance], ids: Sequence[Ids], guess: Calibration
    ) -> None:
        self._geometry = geometry
        self._sights = np.vstack([glance.sights[row >= 0] for glance, row in zip(glances, ids, strict=True)])
        self._looks = np.repeat(np.arange(len(ids)), [np.count_nonzero(row >= 0) for row in ids])
        self._stations = np.array([glance.station for glance in glances])[self._looks] - glances[0].station
        self._landmarks = np.unique(np.concatenate([row[row >= 0] for row in ids]), return_inverse=True)[1]
        count = len(self._sights)
        self._by_landmark = csr_array((np.ones(count), (self._landmarks, np.arange(count))))
        self.trust = np.ones(count)

        self._legs: list[Move] = [
            now.leg for before, now in pairwise(glances) if now.station != before.station
        ]
        covariances = np.array([leg.covariance for leg in self._legs]).reshape(-1, 3, 3)
        priors = np.array([*USUAL_ERRORS, *USUAL_WHEELS, *[PAN_PLAY] * len(glances)])
        self._first_leg = len(priors)
        # The priors and the wheels' slips are linear in the unknowns.
        self._expected = np.concatenate([0 * priors, self._reckoned(WheelErrors())])
        slopes = np.eye(len(self._expected))
        for column, unit in enumerate(np.eye(3).tolist(), _HEAD):
            slopes[len(priors) :, column] = self._reckoned(WheelErrors()) - self._reckoned(WheelErrors(*unit))
        weights = block_diag(np.diag(1 / priors), *np.linalg.inv(np.linalg.cholesky(covariances)))
        self._linear, self._expected = weights @ slopes, weights @ self._expected
        self.start = np.concatenate(
            [guess.head, guess.wheels, np.zeros(len(glances)), self._reckoned(guess.wheels)]
        )

    def linearised(self, unknowns: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian. A sighting off by `tolerance` deviations is distrusted."""
        places, headings = _chain(unknowns[self._first_leg :].reshape(-1, 3))
        facing = headings[self._stations] + unknowns[_ERRORS + self._looks]
        # The last axis has the errors as they are, and then each one nudged.
        nudged = unknowns[:_HEAD] + np.vstack([np.zeros(_HEAD), _NUDGE * np.eye(_HEAD)])
        located = [self._geometry.locate(self._sights, HeadErrors(*errors)) for errors in nudged.tolist()]
        points, misses = (np.stack(part, axis=-1) for part in zip(*located, strict=True))
        arms = np.exp(1j * facing)[:, None] * (points[:, 0] + 1j * points[:, 1])
        flat = places[self._stations, None] + arms
        world = np.stack([flat.real, flat.imag, points[:, 2]], axis=1)
        camera = self._geometry.camera
        distances = np.linalg.norm(points - camera.position()[:, None], axis=1)
        self._weigh(points[..., 0], facing, world[..., :1], tolerance)

        # Noise shrinks with distance, or a head that shrank the whole room would seem to fit best.
        nearer = distances[:, :1] / distances
        miss_sigmas = _MISS * distances[:, :1] / camera.matrix()[0, 0]
        gaps = np.concatenate([self._gaps(world), (misses / miss_sigmas)[:, None]], axis=1) * nearer[:, None]
        gaps[:, 0] *= nearer
        slopes = np.zeros((len(gaps), 4, len(unknowns)))
        slopes[..., :_HEAD] = (gaps[..., 1:] - gaps[..., :1]) / _NUDGE
        plays = 1j * arms[:, :1] * (self._looks[:, None] == np.arange(self._first_leg - _ERRORS))
        shifts = np.hstack([plays, _by_legs(flat[:, 0], self._stations, places, headings)])
        slopes[:, :3, _ERRORS:] = self._gaps(np.stack([shifts.real, shifts.imag, 0 * shifts.real], axis=1))
        roots = np.sqrt(self.trust)[:, None]
        return (
            np.concatenate([(gaps[..., 0] * roots).ravel(), self._linear @ unknowns - self._expected]),
            np.vstack([(slopes * roots[..., None]).reshape(-1, len(unknowns)), self._linear]),
        )

    def spread(self, unknowns: Floats, covariance: Floats) -> float:
        places, headings = _chain(unknowns[self._first_leg :].reshape(-1, 3))
        far = np.abs(places).argmax(axis=0, keepdims=True)
        slopes = _by_legs(places[far], far, places, headings)[0]
        slopes = np.array([slopes.real, slopes.imag])
        variance = np.linalg.eigvalsh(slopes @ covariance[self._first_leg :, self._first_leg :] @ slopes.T)[
            -1
        ]
        return math.sqrt(variance) / distance if (distance := abs(places[far[0]])) > 0.05 else 0.0

    def _reckoned(self, wheels: WheelErrors) -> Floats:
        return np.array([wheels.corrected(leg)[:3] for leg in self._legs]).ravel()

    def _weigh(self, points: Floats, facing: Floats, world: Floats, tolerance: float) -> None:
        offsets = points - self._geometry.camera.position()
        directions = np.arctan2(offsets[:, 1], offsets[:, 0]) + facing
        self._whiten = rotation(2, -directions) / self._geometry.sigmas(points)[..., None]
        for _ in range(3):
            weights = self._whiten.transpose(0, 2, 1) @ self._whiten * self.trust[:, None, None]
            self._shares = np.linalg.solve(self._totals(weights), weights)
            self.trust = 1 / (1 + np.sum(self._gaps(world)[..., 0] ** 2, axis=1) / tolerance**2)

    def _totals(self, values: Floats) -> Floats:
        """For each sighting, the sum over those of its landmark."""
        totals = self._by_landmark @ values.reshape(len(values), -1)
        return np.asarray(totals[self._landmarks].reshape(values.shape))

    def _gaps(self, world: Floats) -> Floats:
        """From each sighting's landmark, in deviations."""
        return self._whiten @ (world - self._totals(self._shares @ world))


_Places = NDArray[np.complex128]


def _chain(legs: Floats) -> tuple[_Places, Floats]:
    """The place, as x + iy, and the heading of each station."""
    headings = np.concatenate([[0], np.cumsum(legs[:, 2])])
    steps = np.exp(1j * headings[:-1]) * (legs[:, 0] + 1j * legs[:, 1])
    return np.concatenate([[0], np.cumsum(steps)]), headings


def _by_legs(points: _Places, stations: Ids, places: _Places, headings: Floats) -> _Places:
    """How points that were seen from those stations move with each leg's x, y and turn."""
    ahead = np.exp(1j * headings[:-1])
    slopes = np.stack(np.broadcast_arrays(ahead, 1j * ahead, 1j * (points[:, None] - places[1:])), axis=-1)
    is_after = stations[:, None] > np.arange(len(ahead))
    return np.asarray((slopes * is_after[..., None]).reshape(len(points), -1))
