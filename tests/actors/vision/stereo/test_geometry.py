"""The head's joints and the meeting of two rays."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from clew.actors.vision.stereo.triangulation import HeadErrors, Triangulator, midpoints
from clew.schemas import Camera
from clew.schemas.sensors import HeadAngles
from clew.schemas.stereo import StereoHead

CAMERA = Camera(columns=640, rows=480, height=0.3, ahead=0.05, pitch_deg=0)


def test_a_head_panned_to_the_left_has_its_left_lens_behind():
    eye = StereoHead(baseline=0.2, rise=0.03, reach=0.02).place(CAMERA, "left", np.pi / 2, 0, 0)
    assert eye.position == pytest.approx([0.05 - 0.1, 0.02, 0.33])
    assert eye.of(CAMERA).yaw_deg == pytest.approx(90)


def test_the_joints_chain_as_scipy_chains_them():
    for pan, tilt, vergence, pitch, roll in np.random.default_rng(0).uniform(-0.7, 0.7, (20, 5)):
        eye = StereoHead().place(CAMERA, "right", pan, tilt, vergence, pitch, roll)
        turn = Rotation.from_euler("ZY", [pan, tilt]) * Rotation.from_euler("ZYX", [vergence, pitch, roll])
        assert eye.of(CAMERA).axes() == pytest.approx(turn.apply([(0, -1, 0), (0, 0, -1), (1, 0, 0)]))


def test_the_midpoint_is_the_least_squares_point_of_two_skew_lines():
    rng = np.random.default_rng(1)
    origins = np.array([(0, 0.1, 0), (0, -0.1, 0)])
    for target in rng.uniform((0.5, -1, -1), (2, 1, 1), (20, 3)):
        rays = (target + rng.normal(0, 0.005, (2, 3)) - origins) * rng.uniform(0.5, 2, (2, 1))
        across = [np.eye(3) - np.outer(ray, ray) / (ray @ ray) for ray in rays]
        best = np.linalg.solve(sum(across), across[0] @ origins[0] + across[1] @ origins[1])
        (point,), (miss,) = midpoints(origins[0], rays[:1], origins[1], rays[1:])
        assert point == pytest.approx(best)
        assert abs(miss) == pytest.approx(2 * np.linalg.norm(across[0] @ (best - origins[0])))


def test_rays_that_part_or_run_parallel_meet_nowhere():
    left, right = np.array([(1, 0.1, 0), (1, 0, 0)]), np.array([(1, -0.1, 0), (1, 0, 0)])
    assert np.isnan(midpoints(np.array([0, 0.1, 0]), left, np.array([0, -0.1, 0]), right)[0]).all()


def test_points_come_back_through_a_turned_head_with_two_unlike_lenses():
    head = StereoHead(right_lens=Camera(columns=640, rows=480, fov_deg=60, distortion=(-0.2, 0.05)))
    angles = HeadAngles(pan=0.7, tilt=0.2, left_vergence=-0.08, right_vergence=0.03)
    points = np.random.default_rng(2).uniform((0.9, 0.7, 0), (1.3, 1.1, 0.3), (30, 3))
    pixels = [
        head.place(CAMERA, side, 0.7, 0.2, vergence).of(head.lens(CAMERA, side)).project(points)
        for side, vergence in (("left", -0.08), ("right", 0.03))
    ]
    geometry = Triangulator(CAMERA, head)
    assert geometry.locate(geometry.sights(angles, *pixels), HeadErrors())[0] == pytest.approx(
        points, abs=1e-4
    )
