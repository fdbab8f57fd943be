"""The whole filter on short drives. tests/benchmarks/slam_table.py has the long ones."""

import functools
import math

import numpy as np
import pytest

from clew.actors.estimation.slam.association import DOUBTFUL, NEW, match
from clew.actors.estimation.slam.motion import Move
from clew.actors.estimation.slam.settings import Settings
from clew.actors.estimation.slam.slam import Slam
from clew.drivers.sim.missions.slam.landmark_world import read_world
from clew.schemas.range_bearing import RangeBearings
from tests.benchmarks.slam_table import ROOT, scans, score, settings

YARD = read_world(ROOT / "graphs/worlds/slam/yard")


@functools.cache
def drive(seed):
    """The first 50 m."""
    return scans(YARD._replace(waypoints=YARD.waypoints[:2]), seed)


def errors(column, noise, seeds):
    return np.array([score(drive(seed), settings(column, noise))[0] for seed in range(seeds)])


def follow(log, **choices):
    slam = Slam(Settings(**choices))
    for move, sightings, _ in log:
        slam.move(move)
        slam.see(sightings)
    return slam, math.dist(slam.mapper.ekf.pose[:2], (log[-1][2].x, log[-1][2].y))


def with_sighting(sightings, distance, bearing, name):
    return RangeBearings(
        ranges=np.r_[sightings.ranges, distance],
        bearings=np.r_[sightings.bearings, bearing],
        ids=np.r_[sightings.ids, name],
    )


def test_the_invariant_filter_is_as_wrong_as_it_says():
    assert 0.7 < np.mean([score(drive(seed), Settings(adapt="none"))[1] for seed in range(12)]) < 1.4


@pytest.mark.parametrize("noise", [(2, 0.1), (0.01, 15)])
def test_auto_does_as_well_as_a_filter_that_is_told_the_noise(noise):
    assert np.median(errors("invariant+auto", noise, 5)) < 1.3 * np.median(errors("invariant", (0.1, 1), 5))
    slam, _ = follow(drive(0), assumed_range=noise[0], assumed_bearing_deg=noise[1])
    assert slam.sigmas == pytest.approx((0.1, math.radians(1)), rel=0.15)


@pytest.mark.parametrize("method", ["pso", "de"])
def test_a_trained_supervisor_halves_the_standard_filters_error(method):
    supervised = errors(f"standard+{method}", (0.01, 15), 5)
    assert np.median(supervised) < np.median(errors("standard", (0.01, 15), 5)) / 2


def test_gates_find_each_landmark_once_and_clutter_is_deleted():
    rng = np.random.default_rng(0)
    log = [
        (move, with_sighting(seen, *rng.uniform((2, -1.5), (30, 1.5)), 99) if step < 40 else seen, truth)
        for step, (move, seen, truth) in enumerate(drive(0))
    ]
    slam, error = follow(log, association="gated", assumed_range=0.01)
    known, _ = follow(drive(0))
    assert slam.landmarks().positions == pytest.approx(known.landmarks().positions, abs=0.5)
    assert error < 0.5


def test_the_likeliest_pair_is_matched_first_and_a_near_miss_is_left_alone():
    sightings, landmarks = np.array([[2.0, 0], [0.5, 0], [54, 0], [90, 0]]), np.array([[0.0, 0], [50, 0]])
    slots = match(sightings[:, None] - landmarks, np.tile(np.eye(2), (4, 2, 1, 1)), 9, 25)
    assert slots.tolist() == [NEW, 0, DOUBTFUL, NEW]


def test_sightings_with_the_wrong_name_are_refused():
    log = [
        (move, with_sighting(seen, seen.ranges[0], seen.bearings[0], seen.ids[1]), truth)
        if step % 5 == 4
        else (move, seen, truth)
        for step, (move, seen, truth) in enumerate(drive(0))
    ]
    slam, error = follow(log)
    assert len(log) // 5 - 1 <= slam.mapper.outliers <= len(log) // 5  # one may come before its landmark
    assert error < 0.5 < follow(log, adapt="none")[1]


def test_a_landmark_whose_first_sighting_was_wrong_is_placed_again():
    move, first, truth = drive(0)[0]
    wrong = first.model_copy(update={"ranges": first.ranges + 5 * (first.ids == first.ids[0])})
    found = follow([(move, wrong, truth), *drive(0)[1:]])[0].landmarks()
    assert found.positions == pytest.approx(YARD.landmarks[found.ids], abs=0.7)
    assert first.ids[0] in found.ids


def test_it_finds_itself_again_after_a_skid():
    log = list(drive(0))
    log[50] = (log[50][0].then(Move(1.5, 1, 0.3)), *log[50][1:])
    assert follow(log)[1] < 0.7


def test_sightings_that_are_no_numbers_are_passed_over_and_a_full_map_takes_no_more():
    slam = Slam(Settings(max_landmarks=2))
    ranges = np.array([np.nan, 0, -1, np.inf, 2, 3, 4])
    slam.see(RangeBearings(ranges=ranges, bearings=np.zeros(7), ids=np.arange(7)))
    assert slam.landmarks().positions.tolist() == [[2, 0], [3, 0]]


def test_noise_that_a_sensor_overstates_is_scaled_down():
    stated = np.diag([0.5, 0.05]) ** 2
    log = [
        (move, seen.model_copy(update={"covariances": np.tile(stated, (len(seen.ids), 1, 1))}), truth)
        for move, seen, truth in drive(0)
    ]
    assert follow(log)[0].sigmas == pytest.approx((0.1, math.radians(1)), rel=0.15)
