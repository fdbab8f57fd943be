import math

import numpy as np
import pytest

from clew.actors.estimation.wheel_filter import OVERTURN, VEER, WheelNoise
from clew.actors.missions.minesweeper.locator import Locator, SweepTrust
from clew.actors.missions.minesweeper.particle_filter import ASKEW, DELAY, ParticleFilter
from clew.schemas import Pose
from clew.schemas.minefield import BeaconErrand
from clew.schemas.minesweeping import Sweep
from clew.schemas.odometry import Odometry

ERRAND = BeaconErrand(pillars="round")
HERE = Pose(x=0.6, y=0.5, heading=3.1)


def cloud_about(pose, sigmas):
    cloud = ParticleFilter(500, 0.11, WheelNoise(), np.random.default_rng(0))
    cloud.scatter(pose, np.diag(np.square(sigmas)))
    return cloud


def sweep_from(pose, beacons=ERRAND.places()):  # noqa: B008
    east, north = (np.array(beacons) - (pose.x, pose.y)).T
    bearings = np.repeat(np.arctan2(north, east) - pose.heading, 5)
    arrays = {"pans": bearings, "angles": 0 * bearings, "bearings": bearings}
    return Sweep(number=1, anticlockwise=True, seconds=5, calibrated=True, **arrays)


def miss(cloud, pose):
    estimate = cloud.estimate()
    return math.hypot(estimate.x - pose.x, estimate.y - pose.y)


def test_a_sharp_fix_leaves_the_cloud_where_kalman_would_and_alive():
    prior, noise = np.array([0.05, 0.02, 0.1]), np.array([0.005, 0.02, 0.01])
    cloud, innovation = cloud_about(HERE, prior), np.array([0.06, -0.02, 0.1])
    cloud.correct(Pose(x=0.66, y=0.48, heading=3.2 - math.tau), np.diag(noise**2))
    gain = prior**2 / (prior**2 + noise**2)
    sigmas = prior * np.sqrt(1 - gain)
    assert (abs(cloud.states[:3].mean(axis=1) - (0.6, 0.5, 3.1) - gain * innovation) < sigmas / 2).all()
    assert cloud.states[:3].std(axis=1) == pytest.approx(sigmas, rel=0.25)
    assert len(set(cloud.states[0])) == 500


def test_it_learns_the_errors_of_the_wheels():
    cloud, truth = cloud_about(HERE, (0.02, 0.02, 0.05)), HERE
    for leg in range(12):
        for distance, turn in [(0.05, 0)] * 10 + [(0, 0.5 if leg % 3 else -0.5)] * 4:
            cloud.move(Odometry.along_arc(distance, turn))
            truth = truth.compose(Odometry.along_arc(distance, 1.03 * turn + 0.1 * distance).as_pose())
        cloud.correct(truth, np.diag(np.square([0.005, 0.005, 0.01])))
    assert cloud.states[VEER].mean() == pytest.approx(0.1, abs=0.02)
    assert cloud.states[OVERTURN].mean() == pytest.approx(0.03, abs=0.008)


def test_it_learns_how_far_askew_and_how_late_the_camera_is():
    cloud, truth = cloud_about(HERE, (0.02, 0.02, 0.05)), HERE
    for leg in range(8):
        panning = 1.2 if leg % 2 else -1.2
        seen = truth.compose(Pose(x=0, y=0, heading=0.05 - 0.1 * panning))
        cloud.correct(seen, np.diag(np.square([0.005, 0.005, 0.01])), panning)
        for _ in range(10):
            cloud.move(step := Odometry.along_arc(0.05, 0))
            truth = truth.compose(step.as_pose())
    assert cloud.states[[ASKEW, DELAY]].mean(axis=1) == pytest.approx([0.05, 0.1], abs=0.015)


def test_a_head_ahead_of_the_axle_is_allowed_for():
    cloud = cloud_about(HERE, (0.02, 0.02, 0.05))
    fix = Locator(cloud, ERRAND, 0.04).take(
        sweep_from(HERE.compose(Pose(x=0.04, y=0, heading=0))), SweepTrust()
    )
    assert (fix.pose.x, fix.pose.y) == pytest.approx((HERE.x, HERE.y), abs=0.001)


@pytest.mark.parametrize(("beacons", "sweeps"), [(4, 1), (3, 2)])
def test_a_robot_that_was_moved_is_found_again_once_that_is_borne_out(beacons, sweeps):
    cloud, moved = cloud_about(HERE, (0.01, 0.01, 0.02)), Pose(x=0.75, y=0.42, heading=2.9)
    locator = Locator(cloud, ERRAND, 0)
    for _ in range(sweeps):
        assert miss(cloud, HERE) < 0.003
        locator.take(sweep_from(moved, ERRAND.places()[:beacons]), SweepTrust())
    assert miss(cloud, moved) < 0.003


@pytest.mark.parametrize("hidden", range(4))
def test_a_red_thing_near_a_hidden_beacon_does_not_mislead(hidden):
    seen = list(ERRAND.places())
    seen[hidden] = (seen[hidden][0] + 0.25, seen[hidden][1] + (0.2 if hidden % 2 else -0.1))
    cloud = cloud_about(HERE, (0.01, 0.01, 0.02))
    fix = Locator(cloud, ERRAND, 0).take(sweep_from(HERE, seen), SweepTrust())
    assert fix.seen == 4
    assert math.hypot(fix.pose.x - HERE.x, fix.pose.y - HERE.y) < 0.001
