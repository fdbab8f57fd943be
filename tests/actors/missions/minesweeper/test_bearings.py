import math

import numpy as np
import pytest

from clew.actors.missions.minesweeper.actors.sweeping import BeaconScanner
from clew.actors.missions.minesweeper.bearings import associate, box_angles, clusters, mean_bearing
from clew.actors.vision.red_boxes import red_boxes
from clew.runtime.testing import Harness
from clew.schemas import Camera
from clew.schemas.minesweeping import SweepRequest
from clew.schemas.sensors import Blob, Blobs, HeadState

UPRIGHT = Camera(columns=201, rows=101, intrinsics=(100, 100, 100, 50), pitch_deg=0)


def blob(left, top, right, bottom):
    return Blob(colour=0, left=left, top=top, right=right, bottom=bottom)


def test_small_boxes_and_those_cut_off_at_a_side_are_rejected():
    tall, small, cut = blob(45, 0, 55, 100), blob(60, 40, 68, 50), [blob(0, 9, 20, 90), blob(180, 9, 200, 90)]
    assert box_angles([tall, small, *cut], UPRIGHT, 100) == pytest.approx([math.atan(0.5)])


@pytest.mark.parametrize("roll", [90, -90])
def test_a_camera_on_its_side_has_its_sides_at_the_top_and_bottom(roll):
    camera = UPRIGHT.model_copy(update={"roll_deg": roll})
    row = round(camera.project(np.array([[camera.ahead + 1, 0.2, camera.height]]))[0, 1])
    angles = box_angles([blob(0, row - 4, 200, row + 4), blob(50, 0, 150, 9)], camera, 100)
    assert angles == pytest.approx([math.atan(0.2)])


def test_clusters_part_at_five_degrees_and_join_across_the_wrap():
    bearings = np.radians([358, 90, 1, 94.9, 100, 362, -3, 99.8 + 5.3])
    runs = clusters(bearings, math.radians(5))
    assert sorted(map(sorted, (run.tolist() for run in runs))) == [[0, 2, 5, 6], [1, 3], [4], [7]]
    assert math.degrees(mean_bearing(bearings[runs[0]])) == pytest.approx(-0.5, abs=0.01)
    assert clusters(np.empty(0), 0.1) == []


def test_a_hidden_beacon_takes_neither_its_neighbours_bearing_nor_a_far_one():
    assert associate([3.1, 1.0, 1.3, -1.5], [1.05, -3.1, -0.5], gate=0.5) == {0: 1, 1: 0}


def test_red_is_found_in_light_and_shade_and_nothing_else_is():
    pixels = np.full((60, 100, 3), 230, np.uint8)
    for left, colour in (5, (40, 40, 210)), (30, (15, 15, 70)), (50, (40, 205, 230)), (70, (5, 5, 20)):
        pixels[10 : 50 - left // 5, left : left + 10] = colour
    assert red_boxes(pixels, 1.6) == (blob(5, 10, 14, 48), blob(30, 10, 39, 43))
    assert red_boxes(pixels[..., 2], 1.6) == ()


def test_sweeps_alternate_and_date_each_box_by_the_heads_readings():
    lines = {"anticlockwise_offset_deg": 2, "clockwise_offset_deg": -3}
    scanner = Harness(BeaconScanner, {"robot": {"camera": UPRIGHT.model_dump(), "bearings": lines}})
    scanner.send("head", HeadState())
    for number, pans in enumerate([np.linspace(0, 360, 7), np.linspace(360, 0, 7)]):
        scanner.send("request", SweepRequest(number=number))
        for index, pan in enumerate(pans):
            scanner.advance(1)
            scanner.send("head", HeadState(pan=math.radians(pan), moving=index < 6))
            if index in (1, 2):  # the first is taken before the head is known to be under way
                scanner.send("blobs", Blobs(blobs=(blob(95, 0, 105, 50),)), stamp=scanner.now - 0.5)
        scanner.advance(1)
    assert [aim.pan for aim in scanner.messages("aim")] == [math.tau, 0]
    there, back = scanner.messages("sweep")
    assert np.degrees([*there.bearings, *back.bearings]) == pytest.approx([92, 267])
