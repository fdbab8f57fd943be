import math

import numpy as np
import pytest

from clew.actors.estimation.actors.slam import EkfSlam
from clew.runtime.testing import Harness
from clew.schemas import InputError, Robot, WheelCounts
from clew.schemas.odometry import Odometry
from clew.schemas.range_bearing import RangeBearings


def ahead(*ranges):
    return RangeBearings(ranges=np.array(ranges), bearings=np.zeros(len(ranges)), ids=np.arange(len(ranges)))


def test_a_late_sighting_is_placed_from_where_it_was_seen():
    slam = Harness(EkfSlam, {"origin": {"x": 5, "y": 0, "heading": math.pi / 2}, "max_delay": 0.5})
    for _ in range(3):
        slam.advance(0.1)
        slam.send("odometry", Odometry(forward=1, turn=0))
    slam.send("sightings", ahead(10.0), stamp=0.1)
    slam.advance(1)
    slam.stop()
    assert slam.messages("map")[-1].positions[0] == pytest.approx((5, 11))
    assert slam.messages("pose")[-1].y == pytest.approx(3)


def test_it_takes_wheel_counts():
    slam, counts = Harness(EkfSlam), [WheelCounts(left=n, right=n) for n in (500, 1500)]
    for reading in counts:
        slam.send("counts", reading)
        slam.advance(0.1)
    assert slam.messages("pose")[-1].x == pytest.approx(Robot().wheels.travel(*counts)[0])


def test_it_says_when_the_map_is_full():
    slam = Harness(EkfSlam, {"max_landmarks": 1})
    slam.send("sightings", ahead(1.0, 2.0))
    slam.advance(1)
    slam.stop()
    assert slam.logs == ["The map is full at 1 landmarks. Raise max_landmarks."]


def test_gates_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="at least match_gate"):
        Harness(EkfSlam, {"new_gate": 3})
