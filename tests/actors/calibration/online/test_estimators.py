import math

import cv2
import numpy as np
import pytest
import yaml

from clew.actors.calibration.online.camera_errors import COUNT, DELAY, corrected, on_floor
from clew.actors.calibration.online.camera_estimator import CameraEstimator, Equations
from clew.actors.calibration.online.motor_estimator import MotorEstimator
from clew.drivers.files.robot_writer import RobotWriter
from clew.runtime.testing import Harness
from clew.schemas import Camera, DriveCommand, Robot, WheelCounts, Wheels
from clew.schemas.calibration import Learned
from clew.schemas.robot import Motors

TRUE = Camera(pitch_deg=59, roll_deg=-2, yaw_deg=2.5, height=0.192, fov_deg=75, distortion=(-0.12,))


def pixels_by_opencv(camera, points):
    seen = (np.pad(points, ((0, 0), (0, 1))) - camera.position()) @ camera.axes().T
    lens = np.array([*camera.distortion, 0, 0, 0])
    return cv2.projectPoints(seen, np.zeros(3), np.zeros(3), camera.matrix(), lens)[0][:, 0]


def test_slopes_match_finite_differences():
    pixels = np.random.default_rng(0).uniform((0, 0), (310, 240), (50, 2))
    points, slopes = on_floor(TRUE, pixels, 0.05)
    for index, step in enumerate(np.eye(COUNT) * 1e-4):
        moved = corrected(TRUE, step).to_floor(pixels, 0.05)
        assert (moved - points) / 1e-4 == pytest.approx(slopes[..., index], abs=0.01)


@pytest.mark.parametrize("speed", [0.0, 0.5])
def test_known_points_give_the_camera_despite_outliers_and_the_delay_only_in_motion(speed):
    rng, estimator = np.random.default_rng(1), CameraEstimator(Camera())
    for frame in range(60):
        points, velocity = rng.uniform((0.13, -0.1), (0.35, 0.1), (40, 2)), speed * (frame % 2)
        shift = rng.normal(0, 0.003, 2)  # of the robot, unknown to it
        pixels = pixels_by_opencv(TRUE, points - shift + (velocity * 0.08, 0)) + rng.normal(0, 0.3, (40, 2))
        pixels[:3] += 15
        seen, slopes = on_floor(estimator.camera, pixels)
        seen[:, 0] -= velocity * estimator.delay
        slopes[:, 0, DELAY] = -velocity
        by_shift = np.tile(np.eye(2), (40, 1))
        rows = (points - seen).ravel(), slopes.reshape(-1, COUNT)
        estimator.forget(0.05)
        estimator.update(Equations(*rows, 0.0005, by_shift, 0.003**2 * np.eye(2)))
    for name in "pitch_deg", "roll_deg", "yaw_deg", "fov_deg":
        assert getattr(estimator.camera, name) == pytest.approx(getattr(TRUE, name), abs=0.4)
    assert estimator.unsettled() == ([] if speed else ["delay"])
    assert estimator.delay == pytest.approx(0.08 if speed else 0, abs=0.005)


@pytest.mark.parametrize(("gain", "lag", "dead_band"), [(1, 0.04, 0), (0.85, 0.2, 0.03), (1.1, 0.1, 0.015)])
def test_motors_are_learned_through_coarse_encoders(gain, lag, dead_band):
    wheels = Wheels(counts_per_turn=360)
    estimator, speeds, travel = MotorEstimator(wheels), np.zeros(2), np.zeros(2)
    assert not estimator.is_settled(*estimator.estimate())
    for step in range(6000):
        now = step / 1000
        if step % 20 == 0:
            command = DriveCommand(speed=0.2 * math.sin(2 * now) ** 3, turn_rate=math.sin(3 * now))
            left, right = np.floor(travel / (math.pi * wheels.diameter) * 360).astype(int).tolist()
            estimator.count(now, WheelCounts(left=left, right=right))
            estimator.command(now, command)
        wanted = command.speed + command.turn_rate * np.array([-0.05, 0.05])
        speeds += (gain * wanted * (abs(wanted) > dead_band) - speeds) * 0.001 / lag
        travel += speeds * 0.001
    mean, sigma = estimator.estimate()
    assert estimator.is_settled(mean, sigma)
    assert (mean.gain, mean.lag) == (pytest.approx(gain, abs=0.04), pytest.approx(lag, rel=0.15))
    assert abs(mean.dead_band - dead_band) < 2 * sigma.dead_band < 0.025


@pytest.mark.parametrize("settled", [True, False])
def test_only_what_has_settled_is_saved_and_the_rest_of_the_file_stays(tmp_path, settled):
    file, before = tmp_path / "robot.yaml", "camera:\n  ahead: 0.1  # mine\n  fov_deg: 70\n"
    file.write_text(before)
    camera = TRUE.model_copy(update={"delay": 0.07, "ahead": 0.1})
    writer = Harness(RobotWriter, {"out": file, "overwrite": True, "on_request": True})
    writer.send("learned", Learned(camera=camera, motors=Motors(lag=0.1), settled=settled))
    writer.stop()
    if settled:
        assert Robot(**yaml.safe_load(file.read_text())) == Robot(camera=camera, motors=Motors(lag=0.1))
        assert "# mine" in file.read_text()
    else:
        assert file.read_text() == before
