import math

import numpy as np
import pytest

from clew.actors.estimation.actors.mapper import OccupancyMapper
from clew.runtime.testing import Harness
from clew.schemas import Occupancy, Pose
from clew.schemas.arena import Errand
from clew.schemas.goals import Forget
from clew.schemas.maps import Axes, Map
from clew.schemas.sensors import HeadState, Ranges
from clew.schemas.subgoal import FloorScan

FREE, OCCUPIED, UNKNOWN = Occupancy
HOME = Pose(x=0, y=0, heading=0)


def wall_at(metres):
    bearings = np.linspace(-0.5, 0.5, 181)
    near, blocked = np.full(181, 0.2), np.ones(181, bool)
    return FloorScan(
        eye=(0, 0, 0.3), bearings=bearings, near=near, far=metres / np.cos(bearings), blocked=blocked
    )


def mapper(**params):
    harness = Harness(OccupancyMapper, params)
    harness.send("errand", Errand())
    return harness


def show(harness, port, message, pose=HOME):
    harness.send("pose", pose)
    harness.send(port, message)
    harness.advance(0.2)


def cells(harness, *points):
    grid = harness.messages("map")[-1]
    return [grid.cells[grid.cell_at(point)] for point in points]


def test_a_scan_is_placed_by_the_pose_of_its_own_moment_whichever_comes_first():
    harness = mapper()
    harness.send("pose", HOME, 0.0)
    harness.send("scan", wall_at(1), 0.5)
    harness.send("pose", Pose(x=0, y=0, heading=math.pi - 1e-9), 1.0)
    harness.advance(1)
    assert cells(harness, (0, 0.6), (0, 1), (0, 1.3), (1, 0), (2.02, 0)) == [
        FREE,
        OCCUPIED,
        UNKNOWN,
        UNKNOWN,
        OCCUPIED,
    ]
    assert harness.stamps("map") == [0.5]


def test_what_has_moved_away_is_cleared_and_what_is_far_can_be_forgotten():
    harness = mapper()
    for metres in [0.7] * 20 + [1.3] * 4:
        show(harness, "scan", wall_at(metres))
    assert cells(harness, (0.7, 0), (1.3, 0)) == [FREE, OCCUPIED]
    harness.send("forget", Forget(beyond=0.8))
    show(harness, "scan", wall_at(1), Pose(x=0, y=0, heading=2))
    assert cells(harness, (0.7, 0), (1.3, 0)) == [FREE, UNKNOWN]


def test_ranges_are_laid_from_each_rangers_mount_and_the_head_pans_the_first():
    harness = mapper(rangers=[{"x": 0.1, "y": 0, "heading": 0}, {"x": -0.1, "y": 0, "heading": math.pi}])
    harness.send("head", HeadState(pan=math.pi / 2))
    show(harness, "ranges", Ranges(distances=(0.5, None), raw=(0, 0)))
    assert cells(harness, (0.1, 0.3), (0.1, 0.5), (-1.5, 0), (-1.8, 0)) == [FREE, OCCUPIED, FREE, UNKNOWN]
    with pytest.raises(AssertionError, match="`rangers` for each"):
        harness.send("ranges", Ranges(distances=(1,), raw=(0,)))


def test_a_turned_priors_thin_wall_stays_whole_whatever_is_seen():
    prior = np.zeros((200, 200), np.uint8)
    prior[:, 100] = OCCUPIED
    harness, axes = mapper(), Axes(yaw=0.3, pivot=(0, -1))
    harness.send("prior", Map(cells=prior, cell=0.01, origin=(0, -1), axes=axes))
    for _ in range(5):
        show(harness, "scan", wall_at(1.4))
    wall = [axes.to_map((1.005, y)) for y in np.linspace(-0.9, 0.9, 19)]
    grid = harness.messages("map")[-1]
    for row, column in map(grid.cell_at, wall):
        assert OCCUPIED in grid.cells[row, column - 1 : column + 2]
    assert cells(harness, axes.to_map((0.5, 0.8)), (-1.5, -1.5)) == [FREE, UNKNOWN]


def test_the_map_is_dropped_when_the_pose_starts_afresh():
    harness = mapper()
    show(harness, "scan", wall_at(1))
    harness.send("pose", HOME, 0.15)
    show(harness, "scan", wall_at(0.51), Pose(x=-1, y=-1, heading=0))
    assert cells(harness, (1, 0), (-0.49, -1)) == [UNKNOWN, OCCUPIED]
