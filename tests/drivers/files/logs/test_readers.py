import contextlib
import gzip
import math
import random

import numpy as np
import pytest

from clew.actors.estimation.slam.motion import DifferentialModel
from clew.actors.estimation.slam.settings import Settings
from clew.actors.estimation.slam.slam import Slam
from clew.drivers.files.logs.mrclam import read_mrclam
from clew.drivers.files.logs.victoria_park import read_victoria_park
from clew.drivers.sim.missions.slam.landmark_world import Car, LandmarkWorld, drive, read_world
from clew.schemas import File, InputError
from tests.drivers.files.logs.made_up_log import write_log
from tests.schemas.formats.test_table import damaged

PARK = b"""ODOMETRY 0 1 1 0 0.1 100 0 0 500 0 500
LANDMARK 1 2 3 4 2 0 2
ODOMETRY 1 3 1 0.5 0 100 0 0 500 0 500
LANDMARK 3 2 2 3.5 2 0 2
"""
MRCLAM = {
    "Barcodes": "1 5\n6 63\n",
    "Robot2_Odometry": "100 1 0\n101 0 0.5\n100.9 0 0.5\n102 0 0\n",
    "Robot2_Measurement": "99 63 3 0\n100.5 63 2.5 0.1\n100.5 5 1 0\n101.5 77 1 0\n101.9 63 2 -0.4\n",
    "Robot2_Groundtruth": "99 5 5 1.5708\n100 5 5 1.5708\n101 5 6 1.5708\n",
    "Landmark_Groundtruth": "6 5 8 0 0\n",
}


def write_mrclam(folder, **changes):
    for name, text in (MRCLAM | changes).items():
        (folder / f"{name}.dat").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def park(data):
    return read_victoria_park(File(name="park.txt", data=data))


def follow(log):
    slam = Slam(Settings(calibration_sigma=0.04))
    for entry in log.entries:
        slam.move(DifferentialModel().move(entry.odometry))
        if entry.sightings:
            slam.see(entry.sightings)
    return slam.pose()


def test_mrclam_gives_moves_and_landmarks_in_the_robots_first_frame_and_time(tmp_path):
    log = read_mrclam(write_mrclam(tmp_path), lag=0)
    entries = list(log.entries)
    assert (entries[0].stamp, entries[-1].stamp) == (0, 2)
    assert np.sum([(e.odometry.forward, e.odometry.turn) for e in entries], 0) == pytest.approx((1, 0.5))
    assert {e.stamp: e.sightings.ids.tolist() for e in entries if e.sightings} == {0.5: [6], 1.9: [6]}
    last = [entry for entry in entries if entry.truth][-1]
    assert (last.stamp, last.truth.x, last.truth.y) == pytest.approx((1, 1, 0), abs=1e-4)
    assert log.survey.positions[0] == pytest.approx((3, 0), abs=1e-4)
    assert "2 of 5 sightings" in log.notes[0]


def test_mrclam_may_be_gzipped_and_in_other_letter_case(tmp_path):
    expected = follow(read_mrclam(write_mrclam(tmp_path)))
    for file in list(tmp_path.iterdir()):
        (tmp_path / f"{file.name.upper()}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    assert follow(read_mrclam(tmp_path, 2)) == expected


def test_ranges_that_are_really_depths_are_noticed_and_put_right(tmp_path):
    logs = [read_mrclam(write_log(tmp_path / str(depths), depths, 20)) for depths in (False, True)]
    assert [len(log.notes) for log in logs] == [1, 2]
    ranges = [np.concatenate([e.sightings.ranges for e in log.entries if e.sightings]) for log in logs]
    assert ranges[1] == pytest.approx(ranges[0], abs=0.05)  # uncorrected, they differ by up to 0.6


@pytest.mark.parametrize(
    ("changes", "robot", "message"),
    [
        ({}, 1, "no log of robot 1. Choose from: 2"),
        ({"Robot2_Odometry": "100 1 0\n"}, 2, "two rows of odometry"),
        ({"Robot2_Odometry": "100 1 0\n100000 1 0\n"}, 2, "dat:2: the time jumps"),
        ({"Robot2_Odometry": "".join(f"{3000 * n} 1 0\n" for n in range(40))}, 2, "limit of a day"),
        ({"Barcodes": "1 5\n6.5 63\n"}, 2, "dat:2: found 6.5 where an id belongs"),
    ],
)
def test_a_bad_mrclam_log_is_refused(tmp_path, changes, robot, message):
    with pytest.raises(InputError, match=message):
        read_mrclam(write_mrclam(tmp_path, **changes), robot)


def test_victoria_park_gives_covariances_from_its_weights():
    _, first, second = park(PARK).entries
    assert (first.stamp, second.odometry.left) == (0, 0.5)
    assert first.odometry.covariance[::4] == pytest.approx((1e-4, 4e-6, 4e-6))
    assert (first.sightings.ranges[0], first.sightings.ids[0]) == (5, 2)
    assert first.sightings.covariances[0] == pytest.approx(np.diag([0.5, 0.5 / 5]) ** 2)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no ODOMETRY lines"),
        (PARK + b"ODOMETRY 1 9 1 0 0 1 0 0 1 0 1", ":5: .* does not go on from pose 3"),
        (PARK + b"LANDMARK 3 2 2 3.5 0 0 2", ":5: a weight"),
        (PARK + b"LANDMARK 3 2 2", ":5: found 3 values"),
        (PARK + b"VERTEX 1 2", ":5: found 'VERTEX"),
    ],
)
def test_a_bad_victoria_park_file_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        park(data)


@pytest.mark.filterwarnings("error")
def test_any_damage_to_a_log_ends_in_a_pose_or_an_input_error(tmp_path):
    rng = random.Random(0)
    for _ in range(300):
        with contextlib.suppress(InputError):
            assert math.isfinite(follow(park(damaged(PARK, rng))).x)
    for _ in range(100):
        name = rng.choice(list(MRCLAM))
        folder = write_mrclam(tmp_path, **{name: damaged(MRCLAM[name].encode(), rng)})
        with contextlib.suppress(InputError):
            log = read_mrclam(folder)
            first = [entry for entry, _ in zip(log.entries, range(60), strict=False)]
            assert math.isfinite(follow(log._replace(entries=first)).x)


@pytest.mark.parametrize(
    ("landmarks", "waypoints", "message"),
    [
        ("1,2", "", "waypoints.csv: there are no points"),
        ("1,2", "5,5\n4e5,5e6", ":3: .* 20 km"),
        ("1,2\n" * 2001, "5,5", "at most"),
    ],
    ids=["empty", "far", "many"],
)
def test_a_bad_world_is_refused(tmp_path, landmarks, waypoints, message):
    (tmp_path / "landmarks.csv").write_text(f"x,y\n{landmarks}")
    (tmp_path / "waypoints.csv").write_text(f"x,y\n{waypoints}")
    with pytest.raises(InputError, match=message):
        read_world(tmp_path)


def test_the_car_sees_ahead_with_the_stated_noise_and_gives_up_a_waypoint_that_it_cannot_reach():
    world = LandmarkWorld(np.array([(10.0, 9), (-4, 3), (3, 20), (99, 0)]), np.array([(0.0, 5), (30, 0)]))
    moments, errors = list(drive(world, Car(), np.random.default_rng(0))), []
    for _, truth, _, seen in moments[7::8]:
        true = (world.landmarks @ (1, 1j) - complex(truth.x, truth.y)) * np.exp(-1j * truth.heading)
        assert seen.ids.tolist() == np.flatnonzero((abs(true) < 30) & (true.real > 0)).tolist()
        errors += zip(
            seen.ranges - abs(true[seen.ids]), seen.bearings - np.angle(true[seen.ids]), strict=True
        )
    assert np.std(errors, axis=0) == pytest.approx((0.1, math.radians(1)), rel=0.15)
    assert math.dist((moments[-1].truth.x, moments[-1].truth.y), (30, 0)) < 1
