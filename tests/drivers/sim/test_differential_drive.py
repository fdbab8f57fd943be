import math

import cv2
import numpy as np
import pytest

from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.missions.micromouse.maze_scene import maze_prisms
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.scene import Prism
from clew.schemas import Pose, WheelCounts, Wheels
from clew.schemas.arena import rectangle
from clew.schemas.formats.maze_files import read_maze
from tests.schemas.formats.test_maze_files import WORLDS

PERFECT = dict.fromkeys(DriveFlaws.model_fields, 0) | {"acceleration": 1e9, "top_speed": 2}
WHEELS = Wheels()
ORIGIN = Pose(x=0, y=0, heading=0)


def robot(prisms=(), start=ORIGIN, seed=0, **flaws):
    rng = np.random.default_rng(seed)
    return DifferentialDrive(WHEELS, start, 0.1, Obstacles(prisms), rng, DriveFlaws(**PERFECT | flaws))


def drive(base, speed, turn_rate, seconds):
    base.command(WHEELS.speeds(speed, turn_rate))
    base.advance(seconds)
    return base.pose


def test_a_flawless_robot_drives_a_circle_and_counts_it():
    base = robot()
    pose = drive(base, 0.3, 1.0, 2.0)
    assert (pose.x, pose.y, pose.heading) == pytest.approx(
        (0.3 * math.sin(2), 0.3 - 0.3 * math.cos(2), 2), abs=1e-4
    )
    assert WHEELS.travel(WheelCounts(left=0, right=0), base.counts) == pytest.approx((0.6, 2.0), abs=2e-3)


def test_unequal_wheels_bend_a_straight_either_way_and_the_encoders_do_not_show_it():
    robots = [robot(seed=seed, wheel_mismatch=0.01) for seed in range(8)]
    assert {round(drive(base, 0.5, 0, 2).heading, 4) for base in robots} == {-0.1, 0.1}
    assert all(base.counts.left == base.counts.right for base in robots)


def test_a_wrong_track_scales_a_turn():
    turns = {round(1 / drive(robot(seed=seed, track_error=0.02), 0, 1, 1).heading, 4) for seed in range(8)}
    assert turns == {0.98, 1.02}


def test_motors_lag_and_are_limited_in_acceleration_and_speed():
    assert drive(robot(lag=0.04), 0.1, 0, 1).x == pytest.approx(0.1 * (1 - 0.04), abs=1e-4)
    assert drive(robot(acceleration=4), 2, 0, 0.25).x == pytest.approx(4 * 0.25**2 / 2, abs=1e-4)
    assert drive(robot(), 1e300, 0, 1).x == pytest.approx(2, abs=0.01)


def test_slip_scatters_the_distance_and_the_start_stays_within_its_bounds():
    ends = [drive(robot(seed=seed, slip=0.002), 2, 0, 0.5).x for seed in range(150)]
    assert np.std(ends) == pytest.approx(0.002 / math.sqrt(2), rel=0.2)
    starts = [robot(seed=seed, start_offset=0.005, start_turn_deg=3).pose for seed in range(100)]
    assert 0.0045 < max(math.hypot(pose.x, pose.y) for pose in starts) <= 0.005
    assert 2.7 < max(abs(math.degrees(pose.heading)) for pose in starts) <= 3


def test_a_wall_stops_the_body_while_the_wheels_spin_and_each_bump_counts_once():
    base = robot([Prism(rectangle(0.2, -1, 0.201, 1), 0.05), Prism(rectangle(0.1, -1, 0.12, 1), 0)])
    assert drive(base, 2, 0, 3).x == pytest.approx(0.15)
    assert WHEELS.travel(WheelCounts(left=0, right=0), base.counts)[0] == pytest.approx(6, abs=0.01)
    assert base.contacts == 1
    drive(base, -0.1, 0, 0.2)
    drive(base, 0.1, 0, 1)
    assert base.contacts == 2


def test_wild_driving_never_enters_a_wall():
    prisms = maze_prisms(read_maze(WORLDS / "micromouse" / "maze-5x5.txt"))
    outlines = [np.array(prism.footprint, np.float32) for prism in prisms]
    base, obstacles, rng = (
        robot(prisms, Pose(x=0.09, y=0.09, heading=1.5)),
        Obstacles(prisms),
        np.random.default_rng(0),
    )
    for _ in range(300):
        pose = drive(base, rng.uniform(-1, 2), rng.uniform(-8, 8), 0.1)
        distance = min(-cv2.pointPolygonTest(outline, (pose.x, pose.y), True) for outline in outlines)
        assert distance > 0.05 - 1e-5
        assert obstacles.nearest(pose.x, pose.y)[0] == pytest.approx(distance, abs=1e-6)
    assert base.contacts > 10
