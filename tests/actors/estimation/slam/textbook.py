"""EKF-SLAM with whole matrices and numerical Jacobians. The state is the pose, then the landmarks."""

import numpy as np
from scipy.linalg import block_diag, expm


def jacobian(function, at, step=1e-6):
    at = np.asarray(at, float)
    return np.transpose([(function(at + d) - function(at - d)) / (2 * step) for d in step * np.eye(len(at))])


def moved(state, step):
    place = complex(*state[:2]) + complex(*step[:2]) * np.exp(1j * state[2])
    return np.r_[place.real, place.imag, state[2] + step[2], state[3:]]


def seen(state, slots):
    offsets = (state[3:].reshape(-1, 2)[slots] - state[:2]) @ (1, 1j) * np.exp(-1j * state[2])
    return np.column_stack([abs(offsets), np.angle(offsets)]).ravel()


def grown(state, sightings):
    points = complex(*state[:2]) + sightings[::2] * np.exp(1j * (sightings[1::2] + state[2]))
    return np.r_[state, np.column_stack([points.real, points.imag]).ravel()]


def update(covariance, by_state, innovation, noise):
    """The change of the state, and the new covariance."""
    gain = covariance @ by_state.T @ np.linalg.inv(by_state @ covariance @ by_state.T + noise)
    return gain @ innovation, (np.eye(len(covariance)) - gain @ by_state) @ covariance


class Textbook:
    def __init__(self, invariant):
        self.invariant, self.state, self.covariance = invariant, np.zeros(3), np.zeros((3, 3))

    def predict(self, step, noise):
        self._pass_through(moved, step, noise)

    def add(self, sightings, noise):
        self._pass_through(grown, sightings.ravel(), block_diag(*noise))

    def correct(self, slots, sightings, noise):
        step = _group_step if self.invariant else np.add
        zero = np.zeros(len(self.state))
        back = np.linalg.inv(jacobian(lambda error: step(self.state, error), zero))
        by_error = jacobian(lambda error: seen(step(self.state, error), slots), zero)
        innovation = sightings.ravel() - seen(self.state, slots)
        change, covariance = update(back @ self.covariance @ back.T, by_error, innovation, block_diag(*noise))
        self.state = step(self.state, change)
        forth = jacobian(lambda error: step(self.state, error), zero)
        self.covariance = forth @ covariance @ forth.T

    def _pass_through(self, function, reading, noise):
        by_state = jacobian(lambda state: function(state, reading), self.state)
        by_reading = jacobian(lambda other: function(self.state, other), reading)
        self.state = function(self.state, reading)
        self.covariance = by_state @ self.covariance @ by_state.T + by_reading @ noise @ by_reading.T


def _group_step(state, error):
    """exp(error) × state, in the group of a rotation and many translations."""
    points, shifts = (np.delete(vector, 2).reshape(-1, 2).T for vector in (state, error))
    algebra = np.zeros((2 + points.shape[1],) * 2)
    algebra[:2] = np.hstack([[[0, -error[2]], [error[2], 0]], shifts])
    group = expm(algebra)
    return np.insert((group[:2, :2] @ points + group[:2, 2:]).T.ravel(), 2, state[2] + error[2])
