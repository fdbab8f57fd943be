import numpy as np
import pytest

from clew.actors.missions.subgoal.locator import Locator
from clew.schemas import WheelCounts, Wheels
from clew.schemas.arena import Errand
from clew.schemas.subgoal import FloorScan

BEARINGS, TURNED = np.linspace(-0.6, 0.6, 181), 0.04
WALL = 2 / np.cos(BEARINGS + TURNED)  # the east bound, from a robot that was put down askew


def heading_after(ranges):
    locator = Locator(Errand(bounds=(-9, -9, 2, 9)), Wheels())
    locator.count(0, WheelCounts(left=0, right=0))
    scan = FloorScan(eye=(0, 0, 0.28), bearings=BEARINGS, near=0 * ranges, far=ranges, blocked=ranges > 0)
    return locator.place(0, scan, use_walls=True).heading


def test_a_partly_hidden_wall_corrects_the_heading():
    assert heading_after(np.where(BEARINGS < 0.3, WALL, 1.0)) == pytest.approx(TURNED, abs=0.01)


def test_neither_a_box_before_the_wall_nor_things_that_only_line_up_are_taken_for_it():
    assert heading_after(0.7 * WALL) == 0
    assert heading_after(np.where(np.arange(181) % 20 < 8, WALL, 1.0)) == 0
