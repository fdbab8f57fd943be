from typing import get_args

import numpy as np
import pytest

from clew.actors.vision.actors.line import LineVision, Stage
from clew.actors.vision.line import stages
from clew.actors.vision.line.finder import PathFinder
from clew.runtime.testing import Harness, run_graph
from clew.schemas import Image
from tests.actors.vision.line import photographs
from tests.actors.vision.line.photographs import BLACK, BLUE, WHITE


def floor(colour, *stripes, light=1.0):
    """Each stripe is a slice of rows and columns."""
    pixels = np.full((120, 160, 3), (125.0, 140.0, 150.0))
    for stripe in stripes:
        pixels[stripe] = colour[::-1]
    noise = np.random.default_rng(0).normal(0, 4, pixels.shape)
    return (pixels * light + noise).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("colour", [WHITE, BLACK, BLUE])
@pytest.mark.parametrize(("first", "last"), [(70, 84), (20, 125), (120, 132)])
def test_the_counts_are_the_paths_widths_though_the_floor_on_one_side_outshines_it(colour, first, last):
    light = np.linspace(0.3, 1.1, 160)[:, None]
    sighting, _ = PathFinder(colour)(floor(colour, np.s_[:, first:last], light=light))
    assert (sighting.left, sighting.right) == pytest.approx(
        (max(80 - first, 0), last - max(first, 80)), abs=2
    )
    assert sighting.offset == pytest.approx(80 - (first + last) / 2, abs=1)


def test_cleaning_keeps_the_path_that_the_robot_is_on():
    sighting, seen = PathFinder()(floor(WHITE, np.s_[:, 72:84], np.s_[:, 130:150], np.s_[100:, 10:30]))
    assert seen["threshold"][110, [20, 78, 140]].tolist() == [1, 1, 1]
    assert seen["clean"][110, [20, 78, 140]].tolist() == [0, 1, 0]
    assert sighting.offset == pytest.approx(2, abs=0.5)


def test_a_gap_between_dashes_and_a_lane_are_filled():
    dashes = floor(WHITE, np.s_[75:98, 60:72], np.s_[35:55, 60:72], np.s_[5:20, 60:72])
    assert PathFinder()(dashes)[0].offset == pytest.approx(14, abs=1)
    lane = PathFinder(lane=True)(floor(WHITE, np.s_[:, 26:34], np.s_[:, 116:124]))[0]
    assert (lane.left, lane.right) == pytest.approx((50, 40), abs=1.5)


@pytest.mark.parametrize(("line", "colour"), [("white", WHITE), ("black", BLACK)])
@pytest.mark.parametrize("shade", [0.65, 0.4])
def test_a_remembered_path_is_followed_across_a_shadow_which_is_never_taken_for_it(line, colour, shade):
    rows, columns = np.indices((120, 160, 1))[:2]
    light = np.where(np.abs(columns + rows / 2 - 130) < 30, shade, 1.0)
    vision = Harness(LineVision, {"line": line, "remember": True})
    for pixels in [floor(colour, np.s_[:, 94:106], light=light)] * 6 + [floor(colour, light=light)]:
        vision.send("frames", Image(pixels=pixels))
    *crossing, bare = vision.messages("sighting")
    assert [sighting.offset for sighting in crossing] == pytest.approx([-20] * 6, abs=3)
    assert (bare.found, bare.too_wide) == (False, shade < 0.5 or line == "white")


def test_the_filters_are_the_books():
    plane = np.random.default_rng(0).uniform(0, 255, (3, 3)).astype(np.float32)
    assert stages.geometric_mean(plane, 3, 1)[1, 1] + 1 == pytest.approx(
        np.prod(plane + 1.0) ** (1 / 9), 1e-4
    )
    assert stages.low_pass(plane)[1, 1] == pytest.approx((plane[1].sum() + plane[:, 1].sum()) / 6)


@pytest.mark.parametrize("shape", [(1, 1), (2, 900, 3), (240, 320), (120, 160, 3)])
@pytest.mark.parametrize("line", ["white", "black", "red"])
def test_a_blank_picture_of_any_shape_has_no_path(shape, line):
    vision = Harness(LineVision, {"line": line})
    for level in 0, 255:
        vision.send("frames", Image(pixels=np.full(shape, level, np.uint8)))
    assert [sighting.found for sighting in vision.messages("sighting")] == [False, False]


def test_each_stage_can_be_chosen_while_it_runs():
    vision = Harness(LineVision, {"line": "black"})
    for stage in get_args(Stage):
        vision.set("stage", stage)
        vision.send("frames", Image(pixels=floor(BLACK, np.s_[:, 70:84], np.s_[20:40, 10:30])))
    assert len({image.pixels.tobytes() for image in vision.messages("picture")}) == len(get_args(Stage)) - 1


def test_the_bundled_frames():
    sightings = run_graph("line-frames").messages("vision.sighting")
    assert [sighting.found for sighting in sightings] == [True] * 4 + [False]


def test_the_dashed_line_passes_the_authors_points(data):
    errors = photographs.racing_errors(data / "line-frames")
    assert np.mean([max(pair) <= 15 for pair in errors.values()]) >= 0.9


def test_tapes_and_lanes_are_found_in_photographs_and_bare_floors_have_none(data):
    folder = data / "line-frames"
    assert photographs.tapes_missed(folder) == []
    assert photographs.lanes_missed(folder) == []
    assert photographs.false_paths(folder) == []
