import numpy as np
import pytest

from clew.actors.estimation.slam.ekf import LandmarkEkf, difference, locate, observe
from clew.actors.estimation.slam.motion import DifferentialModel, Move, SteeredModel, calibrate
from clew.schemas.odometry import Odometry
from tests.actors.estimation.slam.textbook import Textbook, grown, jacobian, moved, seen

CALIBRATION = [3, 4, 5, 6]


def matrix(move):
    return np.reshape(move.covariance, (3, 3))


@pytest.mark.parametrize("seed", range(5))
def test_the_jacobians_of_seeing_and_locating_are_the_numerical_ones(seed):
    rng = np.random.default_rng(seed)
    state, sighting = rng.uniform(-9, 9, 5), rng.uniform((1, -3), (9, 3))
    expected, by_state = observe(state[:3], state[None, 3:])
    assert difference(expected, seen(state, [0])) == pytest.approx(0)
    assert by_state[0] == pytest.approx(jacobian(lambda at: seen(at, [0]), state), abs=1e-7)
    position, by_both = locate(state[:3], sighting[None])
    assert position[0] == pytest.approx(grown(state[:3], sighting)[3:])
    numerical = jacobian(lambda at: grown(at[:3], at[3:])[3:], [*state[:3], *sighting])
    assert by_both[0] == pytest.approx(numerical, abs=1e-7)


@pytest.mark.parametrize("reading", [(3, 0.4), (-2, -0.1), (0, 0.2)])
def test_the_steered_model_carries_noise_as_its_numerical_jacobian_does(reading):
    def step(at):
        speed, steer = at
        return 0.5 * speed * np.array([np.cos(steer), np.sin(steer), np.sin(steer) / 2.5])

    move, by_reading = SteeredModel(2.5, 0.3, 0.05).move(*reading, 0.5), jacobian(step, reading)
    assert move[:3] == pytest.approx(step(reading))
    assert matrix(move) == pytest.approx(by_reading @ np.diag([0.3**2, 0.05**2]) @ by_reading.T, abs=1e-9)


def test_two_wheels_drive_a_circle_and_doubt_it_alike_at_any_rate():
    ends = []
    for steps in 50, 400:
        end, step = Move(), DifferentialModel().move(Odometry.along_arc(np.pi / steps, np.pi / 2 / steps))
        for _ in range(steps):
            end = end.then(step)
        assert end[:3] == pytest.approx((2, 2, np.pi / 2))
        ends.append(matrix(end))
    assert ends[0] == pytest.approx(ends[1], rel=1e-3)
    assert ends[0][2, 2] == pytest.approx(0.02**2 * (np.pi + np.pi / 2), rel=1e-3)


def test_the_jacobian_by_the_calibration_is_the_numerical_one():
    move, errors = Move(-0.3, 0.02, 0.1), np.array([0.05, -0.1, 0.2, 0.01])
    numerical = jacobian(lambda at: moved([1, 2, 0.7], calibrate(move, at, 0.7)[0]), errors)
    assert calibrate(move, errors, 0.7)[1] == pytest.approx(numerical, abs=1e-8)


@pytest.mark.parametrize("invariant", [False, True])
def test_it_computes_what_the_textbook_filter_does(invariant):
    rng = np.random.default_rng(1)
    ours, theirs = LandmarkEkf(invariant), Textbook(invariant)
    for turn in range(5):
        for _ in range(3):
            move = SteeredModel().move(3, rng.normal(0, 0.3), 0.5)
            ours.predict(move)
            theirs.predict(move[:3], matrix(move))
        noise = np.array([[[0.04, 0.001], [0.001, 0.002]], [[0.01, 0], [0, 0.001]]])
        if ours.count:
            slots = rng.choice(ours.count, 2, replace=False)
            sightings = seen(theirs.state, slots).reshape(2, 2) + rng.normal(0, (0.3, 0.05), (2, 2))
            ours.correct(ours.compare(slots, sightings, noise))
            theirs.correct(slots, sightings, noise)
        sightings = rng.uniform((20, -1), (30, 1), (2, 2))
        ours.add(sightings, noise)
        theirs.add(sightings, noise)
        if turn == 2:
            ours.delete(np.array([1]))
            theirs.state = np.delete(theirs.state, [5, 6])
            theirs.covariance = np.delete(np.delete(theirs.covariance, [5, 6], 0), [5, 6], 1)
    assert np.r_[ours.pose[:3], ours.positions.ravel()] == pytest.approx(theirs.state, abs=1e-5)
    covariance = np.delete(np.delete(ours.covariance, CALIBRATION, 0), CALIBRATION, 1)
    assert covariance == pytest.approx(theirs.covariance, abs=1e-5)
    by_state = jacobian(lambda at: seen(at, [4]), theirs.state)
    assert ours.expect()[1][4] == pytest.approx(by_state @ theirs.covariance @ by_state.T, abs=1e-6)


def test_only_the_standard_filter_believes_that_unknown_landmarks_tell_it_the_heading():
    variances = {}
    for invariant in False, True:
        rng, noise = np.random.default_rng(0), np.diag([0.5, 0.01])[None]
        ekf = LandmarkEkf(invariant, Move(hh=0.1))
        for step in range(50):
            sighting = rng.normal((5, 0.3), (0.7, 0.1), (1, 2))
            ekf.correct(ekf.compare(np.array([0]), sighting, noise)) if step else ekf.add(sighting, noise)
        variances[invariant] = ekf.pose.hh
    assert variances[True] == pytest.approx(0.1)
    assert variances[False] < 0.09
