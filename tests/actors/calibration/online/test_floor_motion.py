"""The pictures are OpenCV's warp of a noise texture, and owe nothing to the simulator."""

import math

import cv2
import numpy as np
import pytest

from clew.actors.calibration.actors.floor_motion import CameraLearner
from clew.runtime.testing import Harness
from clew.schemas import Camera, Image, Odometry, Pose, Robot, WheelCounts

TOLD = Robot(camera=Camera(columns=320, rows=240, fov_deg=70, height=0.2, pitch_deg=40))
TRUE = Camera(columns=320, rows=240, fov_deg=73, height=0.2, pitch_deg=37, roll_deg=2, yaw_deg=-2.5)
DELAY_STEPS, TEXEL = 5, 0.002
MOVES = (0, 0.7), (0.2, 0), (0, -0.7), (0.15, 0.4), (0.2, 0)


def floor_of(contrast):
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(1200, 1200)).astype(np.float32), (0, 0), 4)
    return 120 + contrast * noise / noise.std()


def picture(floor, pose, rng):
    corners = np.array([(0.3, -0.1), (0.3, 0.1), (0.6, 0.1), (0.6, -0.1)])
    texels, pixels = (
        pose.to_world(corners) / TEXEL + (100, 600),
        TRUE.project(np.pad(corners, ((0, 0), (0, 1)))),
    )
    view = cv2.warpPerspective(floor, cv2.getPerspectiveTransform(*np.float32([texels, pixels])), (320, 240))
    return Image(
        pixels=(view * rng.uniform(0.8, 1.2) + rng.normal(0, 3, view.shape)).clip(0, 255).astype(np.uint8)
    )


def drive(floor, grip=1.0):
    learner, rng = Harness(CameraLearner, {"robot": TOLD.model_dump()}), np.random.default_rng(1)
    poses, rolled = [Pose(x=0, y=0, heading=0)] * (DELAY_STEPS + 1), np.zeros(2)
    for step in range(250):
        distance, turn = np.array(MOVES[step // 50]) * 0.02 * (step > DELAY_STEPS)
        learner.advance(0.02)
        poses.append(poses[-1].compose(Odometry.along_arc(grip * distance, grip * turn).as_pose()))
        rolled += distance + turn * np.array([-0.05, 0.05])
        left, right = (rolled / (math.pi * 0.074) * 2048).round().astype(int).tolist()
        learner.send("counts", WheelCounts(left=left, right=right))
        if step % 12 == 0:
            learner.send("frames", picture(floor, poses[-1 - DELAY_STEPS], rng))
    return learner.messages("learned")[-1], [motion.verdict for motion in learner.messages("motion")]


def test_mount_lens_and_delay_are_learned_in_five_seconds():
    learned, verdicts = drive(floor_of(20))
    assert (learned.settled, set(verdicts)) == (True, {"agrees"})
    for name in "pitch_deg", "roll_deg", "yaw_deg", "fov_deg":
        assert getattr(learned.camera, name) == pytest.approx(getattr(TRUE, name), abs=0.4)
    assert learned.delay == pytest.approx(0.1, abs=0.006)


def test_a_bare_floor_teaches_nothing_and_it_says_so():
    learned, verdicts = drive(floor_of(0))
    assert (learned.settled, learned.camera, set(verdicts)) == (False, TOLD.camera, {"unseen"})
    assert "texture" in learned.hindrance


def test_wheels_that_spin_are_noticed_and_teach_nothing():
    learned, verdicts = drive(floor_of(20), grip=0)
    assert (learned.settled, learned.camera, set(verdicts)) == (False, TOLD.camera, {"still"})


@pytest.mark.parametrize("shape", [(1, 1, 3), (3, 900), (900, 3, 3), (48, 64, 1)])
def test_a_picture_of_any_shape_is_borne(shape):
    learner, rng = Harness(CameraLearner), np.random.default_rng(0)
    for step in range(4):
        learner.send("frames", Image(pixels=rng.integers(0, 255, shape, np.uint8)))
        learner.advance(0.3)
        learner.send("counts", WheelCounts(left=200 * step, right=200 * step))
    assert not learner.messages("learned")[-1].settled
