import math

import pytest

from clew.actors.missions.micromouse.strides import STAND, Strides
from clew.schemas import PoseEstimate
from clew.schemas.path import Path


def at(x, y, heading=0.0):
    return PoseEstimate(x=x, y=y, heading=heading, covariance=(0.0,) * 9)


def moves_along(route, pose):
    """Every pose of a mouse that makes each move exactly and at once."""
    strides, poses = Strides(0.1, 1), [pose]
    strides.follow(route)
    for tick in range(100):
        strides.admits(tick)
        strides.update(tick, poses[-1])
        move, pose = strides.move, poses[-1]
        if move is not STAND:
            poses.append(
                at(*move.points[-1], pose.heading) if move.points else at(pose.x, pose.y, move.heading)
            )
    return poses


def test_it_stops_at_each_corner_and_faces_as_told_at_the_end():
    poses = moves_along(Path.through([(0, 0), (0.25, 0), (0.25, 0.18)], heading=3.0), at(0, 0))
    places = list(dict.fromkeys((round(pose.x, 6), round(pose.y, 6)) for pose in poses))
    assert places == [(0, 0), (0.1, 0), (0.2, 0), (0.25, 0), (0.25, 0.1), (0.25, 0.18)]
    assert poses[-1].heading == 3.0


def test_it_backs_up_without_turning_round_when_it_has_gone_too_far():
    poses = moves_along(Path.through([(0, 0), (0.18, 0)]), at(0.2, 0.002))
    assert math.dist((poses[-1].x, poses[-1].y), (0.18, 0.002)) < 1e-9
    assert {pose.heading for pose in poses} == {0}


@pytest.mark.parametrize(
    ("points", "goes_on"),
    [([(0, 0), (0.54, 0)], True), ([(0, 0), (0.18, 0)], False), ([(0.18, 0)], False), ([], False)],
)
def test_a_stride_is_given_up_only_if_the_new_route_does_not_lead_there(points, goes_on):
    strides = Strides(0.1, 1)
    strides.follow(Path.through([(0, 0), (0.36, 0)]))
    for tick in range(3):
        strides.admits(tick)
        strides.update(tick, at(0.15, 0))
    assert strides.move.points[-1] == pytest.approx((0.25, 0))
    strides.follow(Path.through(points))
    assert (strides.move is not STAND) == goes_on
