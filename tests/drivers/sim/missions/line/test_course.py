import math
import random

import cv2
import numpy as np
import pytest

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.line.referee import LineReferee
from clew.runtime.testing import Harness
from clew.schemas import Pose
from clew.schemas.course import Course

BEND = [(0, 0), (1, 0), (1, 1)]


def painted_area(course):
    floor = np.zeros((1500, 1500), np.uint8)
    for thing in course.contents():
        cv2.fillConvexPoly(floor, np.int32(np.round(1000 * np.array(thing.corners) + 250)), 1)
    return floor.sum() / 1e6


@pytest.mark.parametrize(
    ("keys", "length"),
    [({}, 2), ({"rounding": 0.4}, 1.2 + 0.2 * math.pi), ({"dash": 0.2}, 1), ({"lane": 0.3}, 4)],
)
def test_the_paint_covers_the_paths_length_times_its_width(keys, length):
    assert painted_area(Course(path=BEND, width=0.1, **keys)) == pytest.approx(0.1 * length, rel=0.025)


def test_any_course_is_refused_or_can_be_built():
    rng, built = random.Random(0), 0
    for _ in range(80):
        numbers = [0, 0.001, 0.05, 0.1, 0.3, 1] * 4 + [-1, 1e9, math.nan, None, "x"]
        keys = {key: rng.choice(numbers) for key in rng.sample(["width", "rounding", "dash", "lane"], 2)}
        path = [[rng.choice(numbers), rng.choice(numbers)] for _ in range(rng.randrange(5))]
        try:
            course = Course(path=path, **keys)
        except ValueError:  # which the loader turns into an InputError
            continue
        built += len(Solids(course.contents()).fixed) > 0
    assert built > 5


def test_the_referee_measures_from_the_middle_and_wants_the_goals_in_order():
    referee = Harness(LineReferee)
    referee.send("course", Course(path=[(0, 0), (2, 0)], goals=[(2, 0), (0, 0)]))
    for x in np.linspace(0, 2, 50):
        referee.send("truth", Pose(x=x, y=0.015, heading=0))
    referee.stop()
    assert referee.result["cross_track_rmse"] == pytest.approx(0.015)
    assert referee.result["reached_goal"] is False
    assert "goal 2 of 2" in referee.result["reason"]
