import math

import numpy as np
import pytest

from clew.schemas import Pose, PoseHistory


def matrix(pose):
    cos, sin = math.cos(pose.heading), math.sin(pose.heading)
    return np.array([[cos, -sin, pose.x], [sin, cos, pose.y], [0, 0, 1]])


def test_poses_compose_and_invert_as_their_matrices_do():
    for row in np.random.default_rng(0).uniform(-7, 7, (20, 2, 3)):
        one, other = (Pose(x=x, y=y, heading=heading) for x, y, heading in row)
        assert matrix(one.compose(other)) == pytest.approx(matrix(one) @ matrix(other))
        assert matrix(one.inverse()) == pytest.approx(np.linalg.inv(matrix(one)))
        assert matrix(other.relative_to(one)) == pytest.approx(np.linalg.inv(matrix(one)) @ matrix(other))


def test_a_past_pose_is_interpolated_the_short_way_round_and_never_guessed():
    history = PoseHistory(2)
    assert history.at(0) is None
    for stamp, heading in (0, 0), (1, 3.0), (2, -3.0):
        history.add(stamp, Pose(x=stamp, y=-stamp, heading=heading))
    pose = history.at(1.25)
    assert (pose.x, pose.y, pose.heading) == pytest.approx((1.25, -1.25, 3 + (math.tau - 6) / 4))
    assert history.at(2).x == history.nearest(9).x == history.newest == 2
    assert history.at(0.5) is None
    assert history.at(2.1) is None
