import numpy as np
import pytest

from clew.actors.missions.subgoal.locator import Locator
from clew.schemas import Camera, Robot, WheelCounts
from clew.schemas.arena import Errand
from clew.schemas.subgoal import FloorScan

ROBOT = Robot(camera=Camera(height=0.28, ahead=0, pitch_deg=25))
BEARINGS, TURNED = np.linspace(-0.6, 0.6, 181), 0.04
WALL = 1.5 / np.cos(BEARINGS + TURNED)  # the east bound, from a robot that was put down askew


def located(*views, east=1.5, **more):
    locator = Locator(Errand(bounds=(-9, -9, east, 9)), ROBOT)
    locator.count(0, WheelCounts(left=0, right=0))
    for far in views:
        scan = FloorScan(eye=(0, 0, 0.28), bearings=BEARINGS, near=0 * far, far=far, blocked=far > 0, **more)
        locator.place(0, scan, use_walls=True)
    return locator.count(1, WheelCounts(left=0, right=0))


def heading_after(ranges, **more):
    return located(ranges, **more).heading


def test_a_partly_hidden_wall_corrects_the_heading():
    assert heading_after(np.where(BEARINGS < 0.3, WALL, 0.8)) == pytest.approx(TURNED, abs=0.015)


def test_neither_a_box_before_the_wall_nor_things_that_only_line_up_are_taken_for_it():
    assert heading_after(0.7 * WALL) == 0
    assert heading_after(np.where(np.arange(181) % 20 < 8, WALL, 0.8)) == 0


def test_the_edge_of_a_shadow_is_not_taken_for_the_wall():
    assert heading_after(WALL, shady=WALL > 0) == 0


def test_a_wall_beyond_the_one_that_was_found_is_believed_instead():
    assert located(*[0.4 * WALL] * 5, east=0.6).x == pytest.approx(0, abs=0.01)
    assert located(*[0.4 * WALL] * 5, *[0.6 * WALL] * 5, east=0.6).x == pytest.approx(-0.3, abs=0.03)
