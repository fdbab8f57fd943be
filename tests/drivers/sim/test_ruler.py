"""The errors of a robot that was measured with a ruler, each checked by its effect."""

import math

import numpy as np
import pytest

from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.fixed_view import FixedView
from clew.drivers.sim.flaws import CameraFlaws, DriveFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.ruler import Errors
from clew.drivers.sim.scene import Floor, Prism, Scene
from clew.schemas import Camera, Pose, Wheels
from clew.schemas.arena import rectangle

ORIGIN = Pose(x=0, y=0, heading=0)
FLAWLESS = CameraFlaws(noise=0, blur=0, vignetting=0, uneven_light=0, shading=0, rocking_deg=0)
TRUE_WHEELS = DriveFlaws(wheel_mismatch=0, track_error=0, slip=0, spin=0, start_offset=0, start_turn_deg=0)
GREY = Floor(np.full((2, 2, 3), 100, np.uint8), 0.008)
BOX = Prism(rectangle(0.25, -0.04, 0.3, 0.04), 0.06, (200, 200, 200), (200, 200, 200))
RANGES = {
    **dict.fromkeys(("pitch_deg", "roll_deg", "yaw_deg", "fov_deg"), (-3, 3)),
    "height": (-0.01, 0.01),
    "k1": (-0.15, 0),
    "delay": (0, 0.12),
    "frame_rate": (10, 30),
    "wheel_diameter": (-0.03, 0.03),
    "lag": (0.04, 0.2),
    "encoder_counts": (360, 2048),
}


def drawn(seed, frame_rate=25, **pinned):
    return Errors(**pinned).drawn(np.random.default_rng(seed), 2048, frame_rate)


def drive(**errors):
    rng = np.random.default_rng(0)
    return DifferentialDrive(Wheels(), ORIGIN, 0.1, Obstacles(()), rng, TRUE_WHEELS, Errors(**errors))


def driven(speed, seconds, **errors):
    robot = drive(**errors)
    robot.command(Wheels().speeds(speed, 0))
    robot.advance(seconds)
    return robot


def lit(*prisms, azimuth=0.0, **errors):
    lighting = Lighting(Errors(**errors), np.random.default_rng(0))
    lighting.azimuth, lighting.elevation = azimuth, math.pi / 4
    return Renderer(
        Scene(prisms, GREY, (0, 0, 0)), Camera(), np.random.default_rng(0), FLAWLESS, lighting=lighting
    )


def level(picture, *point):
    column, row = Camera().project(np.array([point]))[0].round().astype(int)
    return int(picture[row, column])


def test_the_draws_fill_their_ranges():
    draws = [drawn(seed) for seed in range(300)]
    for name, (low, high) in RANGES.items():
        values, slack = [getattr(errors, name) for errors in draws], (high - low) / 15
        assert low <= min(values) < low + slack, name
        assert high - slack < max(values) <= high, name


def test_the_scale_multiplies_what_is_drawn_and_a_pin_changes_nothing_else():
    once, thrice = drawn(4), drawn(4, scale=3, roll_deg=1)
    for name in ("pitch_deg", "height", "k1", "delay", "wheel_diameter", "dead_band"):
        assert getattr(thrice, name) == pytest.approx(3 * getattr(once, name), abs=3e-4)
    assert thrice.roll_deg == 1
    assert thrice.frame_rate < once.frame_rate
    assert thrice.encoder_counts < once.encoder_counts
    assert drawn(4, frame_rate=2).frame_rate == 2


@pytest.mark.parametrize("k1", [-0.05, -0.2, -0.45])
def test_the_true_lens_has_the_errors_and_still_reaches_its_corners(k1):
    camera = Errors(fov_deg=3, k1=k1, pitch_deg=4).true_camera(Camera())
    assert math.degrees(2 * math.atan(155 / camera.matrix()[0, 0])) == pytest.approx(81)
    assert (camera.distortion[0], camera.pitch_deg) == (k1, 60)
    assert np.isfinite(camera.rays(np.array([[0.0, 0], [309, 239]]))).all()


def test_wheels_are_larger_slower_and_deafer_than_told():
    assert driven(0.3, 1, wheel_diameter=0.03).pose.x == pytest.approx(1.03 * driven(0.3, 1).pose.x, rel=2e-3)
    assert driven(0.3, 0.2, lag=0.2).velocity.speed == pytest.approx(0.3 * (1 - 1 / math.e))
    assert driven(0.019, 1, dead_band=0.02).pose.x == 0 < driven(0.021, 1, dead_band=0.02).pose.x


def test_a_coarse_encoder_gives_the_told_counts_in_larger_steps():
    coarse, fine = driven(0.3, 1, encoder_counts=256).counts.left, driven(0.3, 1).counts.left
    assert coarse % 8 == 0 < abs(coarse - fine) <= 4


def test_the_integer_speed_loop_is_as_slow_as_the_real_firmware_was_measured_to_be():
    loop = {"speed_loop": (20, 12, 0, 50), "encoder_counts": 360, "lag": 0.06}
    two_counts_a_frame = 2 * 30 * math.pi * 0.074 / 360
    assert driven(two_counts_a_frame, 3, **loop).pose.x == 0
    assert driven(0.3, 0.3, **loop).velocity.speed < 0.2 < driven(0.3, 0.7, **loop).velocity.speed
    assert driven(0.3, 3, **loop).velocity.speed == pytest.approx(0.3, abs=0.05)


def test_a_shadow_falls_away_from_the_lamp_as_far_as_the_thing_is_high():
    picture = lit(BOX, shadows=0.4).render(ORIGIN)
    assert [level(picture, x, 0, 0) for x in (0.18, 0.2, 0.24)] == [100, 60, 60]
    assert level(picture, 0.22, 0.06, 0) == 100


def test_bands_take_their_share_of_the_light_and_stay_on_the_floor():
    renderer = lit(bands=0.5)
    pictures = [renderer.render(Pose(x=x, y=x / 3, heading=0)) for x in np.arange(0, 2, 0.1)]
    assert (np.min(pictures), np.max(pictures)) == (50, 100)
    here, nearer = (
        [level(picture, 0.25, 0.1 / 3, 0) for picture in pictures],
        [level(picture, 0.15, 0, 0) for picture in pictures],
    )
    assert np.abs(np.subtract(here[:-1], nearer[1:])).max() < 10


def test_a_glossy_floor_mirrors_what_stands_on_it():
    picture = lit(BOX, gloss=0.1).render(ORIGIN)
    assert level(picture, 0.25, 0, -0.05) == 90 + 20
    assert level(picture, 0.25, 0, -0.07) == 90
    assert level(picture, 0.25, 0, 0.03) == 200


def test_the_exposure_drifts_within_its_bounds():
    renderer = lit(exposure_drift=0.3)
    levels = [renderer.render(ORIGIN, seconds=seconds)[120, 150] for seconds in range(40)]
    assert 74 <= min(levels) < 85
    assert 118 < max(levels) <= 135


@pytest.mark.parametrize("sweep", [(0.006, 0.0), (0.0, 0.05)])
def test_blur_is_the_mean_over_the_time_that_the_shutter_is_open(sweep):
    renderer, shares = lit(BOX), np.linspace(-0.49, 0.49, 50)
    mean = np.mean([renderer.render(Pose(x=at * sweep[0], y=0, heading=at * sweep[1])) for at in shares], 0)
    sharp, blurred = renderer.render(ORIGIN), renderer.render(ORIGIN, sweep=sweep)
    assert np.abs(blurred - mean).sum() < 0.5 * np.abs(sharp - mean).sum()


def test_a_fixed_camera_sees_the_same_shadows():
    lighting, scene = (
        Lighting(Errors(shadows=0.4, bands=0.3, exposure_drift=0.2), np.random.default_rng(1)),
        Scene((BOX,), GREY),
    )
    camera = Camera(height=1.5, pitch_deg=90)
    view = FixedView(scene, camera, np.random.default_rng(0), FLAWLESS, lighting)
    picture = view.look(seconds=3).astype(int)
    assert np.abs(picture - view.render(ORIGIN, seconds=3)).max() <= 1
