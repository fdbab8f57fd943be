"""Which landmark each sighting is of, by gates on the squared Mahalanobis distance."""

import numpy as np

from clew.actors.estimation.slam.ekf import Slots
from clew.schemas.arrays import Floats

NEW, DOUBTFUL = -1, -2


def squared_distances(gaps: Floats, covariances: Floats) -> Floats:
    """For any array of pairs, and a matrix of 2 × 2 for each."""
    first, second = gaps[..., 0], gaps[..., 1]
    a, b, c = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    return (c * first**2 - 2 * b * first * second + a * second**2) / np.maximum(a * c - b * b, 1e-300)


def match(gaps: Floats, covariances: Floats, match_gate: float, new_gate: float) -> Slots:
    """Each sighting's slot, NEW or DOUBTFUL. The arrays go by sighting, then by landmark.

    The likeliest pairs are taken first, and no landmark is taken twice.
    """
    distances = squared_distances(gaps, covariances)
    slots = np.full(len(gaps), NEW)
    sightings, landmarks = np.nonzero(distances < match_gate)
    costs = distances[sightings, landmarks] + np.linalg.slogdet(covariances[sightings, landmarks])[1]
    free = np.ones(distances.shape[1], bool)
    for pair in np.argsort(costs, kind="stable"):
        if slots[sightings[pair]] == NEW and free[landmarks[pair]]:
            slots[sightings[pair]], free[landmarks[pair]] = landmarks[pair], False
    slots[(slots == NEW) & (distances[:, free] < new_gate).any(axis=1)] = DOUBTFUL
    return slots
