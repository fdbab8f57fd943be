import cv2
import numpy as np
import pytest

from clew.actors.missions.micromouse.corridor.transitions import extract_transitions
from clew.schemas import Transitions


def corridor(floor=50, wall=180, noise=0.0):
    """320 columns, so 1.25 to a step: walls from step 40 to 64 and from 200 to 224."""
    picture = np.full((240, 320), float(floor))
    picture[:, 50:80] = picture[:, 250:280] = wall
    picture = cv2.GaussianBlur(picture, (0, 0), 0.8) + np.random.default_rng(0).normal(
        0, noise, picture.shape
    )
    return picture.clip(0, 255).round().astype(np.uint8)


def assert_finds_the_corridor(picture, slack=0):
    left, level, right = extract_transitions(picture).lines.astype(int).T
    assert np.mean((abs(left - 64) <= slack) & (abs(right - 200) <= slack)) >= 0.97
    assert ((level > 0) & (level < 128)).all()


@pytest.mark.parametrize(("floor", "wall"), [(50, 180), (8, 24), (150, 255), (100, 135)])
def test_transitions_lie_at_the_foot_of_the_walls_whatever_the_exposure(floor, wall):
    assert_finds_the_corridor(corridor(floor, wall))


def test_noise_makes_no_transitions_of_its_own():
    assert_finds_the_corridor(corridor(40, 90, noise=8), slack=1)


def test_a_wall_in_dim_light_may_be_darker_than_the_floor_elsewhere():
    light = np.linspace(0.45, 1.3, 240)[:, None]
    assert_finds_the_corridor((corridor(80, 160) * light).astype(np.uint8), slack=1)


def test_shadows_and_reflections_are_floor():
    picture = corridor()
    picture[:, 110:170] = 20
    picture[:, 225:248] = 65
    assert_finds_the_corridor(picture, slack=1)


def test_a_red_top_is_wall():
    picture = cv2.cvtColor(corridor(), cv2.COLOR_GRAY2BGR)
    picture[:, 70:80] = 0, 0, 170  # as a grey, no lighter than the floor
    assert_finds_the_corridor(picture, slack=1)


@pytest.mark.parametrize("size", [(160, 120), (310, 240), (640, 480), (1920, 1080)])
def test_any_size_of_picture_gives_the_same_steps(size):
    assert_finds_the_corridor(cv2.resize(corridor(), size), slack=1)


@pytest.mark.parametrize("shape", [(1, 1), (3, 1000), (1000, 2, 3), (240, 310, 1), (240, 310, 4)])
def test_any_shape_of_picture_gives_360_bytes(shape):
    assert extract_transitions(np.full(shape, 90, np.uint8)).lines.nbytes == 360


def test_a_wall_across_the_centre_shows_in_the_level_and_its_ends_in_the_transitions():
    picture = np.full((240, 320), 50, np.uint8)
    picture[60:100, 100:300] = 200
    lines = extract_transitions(picture).lines
    assert np.flatnonzero(lines[:, 1] >= 128).tolist() == list(range(30, 50))
    assert lines[40].tolist() == [80, 255, 240]
    assert lines[80].tolist() == [0, 1, 255]


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (6, 4), (12, 2), (10, 12)])
def test_a_covered_lens_has_level_zero(level, noise):
    assert not extract_transitions(corridor(level, level, noise)).lines[:, 1].any()


@pytest.mark.parametrize(("floor", "wall", "noise"), [(25, 25, 4), (7, 22, 3)])
def test_bare_floor_and_a_dim_maze_are_not_a_covered_lens(floor, wall, noise):
    assert extract_transitions(corridor(floor, wall, noise)).lines[:, 1].all()


def test_transitions_hold_exactly_three_bytes_on_120_lines():
    with pytest.raises(ValueError, match="120 × 3"):
        Transitions(lines=np.zeros((120, 4), np.uint8))


def test_dark_walls_on_a_pale_floor_are_told_from_their_shadows():
    picture = corridor(floor=200, wall=45, noise=3)
    picture[:, 215:248] //= 2
    assert_finds_the_corridor(picture, slack=1)


@pytest.mark.parametrize(
    ("floor", "wall"), [((200, 200, 200), (40, 40, 200)), ((40, 170, 40), (40, 40, 170))]
)
def test_walls_that_differ_from_the_floor_only_in_colour_are_found(floor, wall):
    assert_finds_the_corridor(np.dstack([corridor(*pair) for pair in zip(floor, wall, strict=True)]), slack=1)


def test_a_wall_in_a_wide_shadow_may_be_no_brighter_than_the_lit_floor():
    picture = corridor(60, 140)
    picture[:, :120] = picture[:, :120] * 0.45
    assert_finds_the_corridor(picture, slack=1)


def test_a_mirror_image_twice_as_bright_as_a_black_floor_is_floor():
    picture = corridor(20, 220)
    picture[:, 82:104] = picture[:, 226:248] = 42
    assert_finds_the_corridor(picture, slack=1)


def test_motion_blur_does_not_move_an_edge():
    assert_finds_the_corridor(cv2.blur(corridor(), (13, 1)), slack=1)
