import math

import numpy as np
import pytest

from clew.actors.missions.micromouse.corridor.lattice_calibration import LatticeCalibrator
from clew.actors.missions.micromouse.corridor.transitions import extract_transitions
from clew.schemas import Camera, CorridorWalls, MazeScale, Transitions
from tests.actors.missions.micromouse.corridor.corridor_truth import score, simulated_views


def calibrated(pictures):
    calibrator = LatticeCalibrator(Camera(), MazeScale())
    for second, picture in enumerate(pictures):
        calibrator.see(second, extract_transitions(picture))
    return calibrator


@pytest.mark.parametrize(
    "true",
    [
        Camera(pitch_deg=60, roll_deg=-3, height=0.21, fov_deg=75),
        Camera(pitch_deg=53, roll_deg=2, height=0.19, fov_deg=81, distortion=(-0.2, 0.02)),
    ],
)
def test_the_walls_tell_how_the_camera_differs_from_its_settings(true):
    pictures, truths = zip(*simulated_views(60, turn_deg=30, camera=true), strict=True)
    calibrator = calibrated(pictures[:30])
    assert calibrator.settled
    assert calibrator.camera.pitch_deg == pytest.approx(true.pitch_deg, abs=0.4)
    assert calibrator.camera.roll_deg == pytest.approx(true.roll_deg, abs=0.2)
    assert calibrator.camera.height == pytest.approx(true.height, abs=0.002)
    unseen = score([calibrator(extract_transitions(picture)) for picture in pictures[30:]], truths[30:])
    assert unseen.error["heading"] < math.radians(0.3)
    assert unseen.error["lateral"] < 0.0015
    assert unseen.error["to_edge"] < 0.003


def test_one_view_however_often_it_is_seen_settles_nothing_and_maps_no_wall():
    ((picture, _),) = simulated_views(1)
    calibrator = calibrated([picture] * 30)
    assert not calibrator.settled
    assert calibrator(extract_transitions(picture)).walls == CorridorWalls()


def test_random_bytes_teach_it_nothing():
    rng, calibrator = np.random.default_rng(0), LatticeCalibrator(Camera(), MazeScale())
    for second in range(12):
        calibrator.see(second, Transitions(lines=rng.integers(256, size=(120, 3), dtype=np.uint8)))
    assert not calibrator.settled
    assert calibrator.camera == Camera()
