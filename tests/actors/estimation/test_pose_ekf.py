import math

import numpy as np
import pytest

from clew.actors.estimation.actors.pose_ekf import PoseEkf
from clew.actors.planning.sequencing import position_sigma
from clew.runtime.testing import Harness
from clew.schemas import Landmarks, Pose, RangeBearings, WheelCounts, Wheels, wrap_angle
from clew.schemas.arena import Errand

POSTS = np.array([(3, 0), (2, 2.5), (0, 3.5), (-2, 2.5), (-3, 0), (-1, -1.5), (1, -1.5)], float)
WHEELS = Wheels()


def on_circle(seconds):
    """Of radius 1, at 0.3 m/s."""
    turn = 0.3 * seconds
    return Pose(x=math.sin(turn), y=1 - math.cos(turn), heading=wrap_angle(turn))


def drive(seconds, start=None, posts=POSTS, truth=on_circle, late_fixes=False):
    """On wheels that count 3 % too much, with a sensor that is 2 % long, 2° off and 0.1 s late."""
    ekf, rng = Harness(PoseEkf), np.random.default_rng(0)
    ekf.send("errand", Errand(start=start or on_circle(0)))
    ekf.send("landmarks", Landmarks(positions=POSTS, ids=np.arange(len(POSTS))))
    counts = 1.03 * 0.3 * WHEELS.counts_per_turn / (math.pi * WHEELS.diameter)
    for tick in range(round(seconds / 0.02)):
        now = ekf.now
        ekf.send("counts", WheelCounts(left=round(0.95 * counts * now), right=round(1.05 * counts * now)))
        if tick % 10 == 9:
            exact = RangeBearings.from_points(truth(now - 0.1).to_robot(posts), np.arange(len(posts)))
            noise = rng.normal(0, [[0.02], [0.005]], (2, len(posts)))
            seen = {"ranges": 1.02 * exact.ranges + noise[0], "bearings": exact.bearings + 0.035 + noise[1]}
            ekf.send("sightings", exact.model_copy(update=seen).select(abs(exact.bearings) < 1.3), now - 0.1)
        if late_fixes and tick % 25 == 24 and now > 1:
            ekf.send("fix", truth(now - 0.8), now - 0.8)
        ekf.advance(0.02)
    pose, true = ekf.messages("pose")[-1], truth(ekf.stamps("pose")[-1])
    return ekf, math.dist((pose.x, pose.y), (true.x, true.y)), position_sigma(pose)


def test_biased_sightings_of_known_landmarks_give_a_pose_that_is_as_sure_as_it_is_right():
    _, error, sigma = drive(25)
    assert error < 2.5 * sigma < 0.08


def test_a_fix_that_comes_after_newer_sightings_still_counts():
    _, error, sigma = drive(10, late_fixes=True)
    assert error < 0.02
    assert sigma < drive(10)[2] / 1.5


def test_a_robot_that_is_not_where_it_was_told_finds_itself():
    ekf, error, _ = drive(20, start=Pose(x=-1, y=1.5, heading=2))
    assert error < 0.06
    assert any("starts afresh" in line for line in ekf.logs)


def test_a_landmark_that_was_moved_is_named_and_does_no_harm():
    moved = POSTS + np.eye(len(POSTS))[2, :, None] * (0.9, 0)
    ekf, error, sigma = drive(20, posts=moved)
    assert error < 2.5 * sigma < 0.1
    assert set(ekf.logs) == {"Landmark 2 is not where its map says. Measure it again."}


def test_wheels_that_spin_leave_no_sure_pose():
    ekf, _, _ = drive(14, truth=lambda seconds: on_circle(min(seconds, 10)))
    stuck = on_circle(10)
    assert max(position_sigma(pose) for pose in ekf.messages("pose")[-90:]) > 0.2
    assert all(
        math.dist((pose.x, pose.y), (stuck.x, stuck.y)) < 0.3 or position_sigma(pose) > 0.1
        for pose in ekf.messages("pose")[-90:]
    )


def test_sightings_without_names_are_refused():
    with pytest.raises(AssertionError, match="use ekf-slam"):
        Harness(PoseEkf).send("sightings", RangeBearings(ranges=np.ones(1), bearings=np.zeros(1)))
