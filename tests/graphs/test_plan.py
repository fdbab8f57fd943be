import json
import math
from typing import get_args

import cv2
import numpy as np
import pytest

from clew.actors.planning.grid import PlannerName
from clew.runtime.graph.catalog import package_folder
from clew.runtime.testing import assert_replays, run_graph
from clew.schemas import InputError
from tests.actors.planning.grid.oracles import touches
from tests.actors.planning.grid.trials import moving_ai
from tests.command import clew

OFFICE = package_folder("clew.graphs") / "worlds" / "plan" / "office.map"


@pytest.fixture
def picture(tmp_path):
    """A wall that hangs from the top, in column 5 down to row 6."""
    pixels = np.full((10, 12), 255, np.uint8)
    pixels[:7, 5] = 0
    cv2.imwrite(str(tmp_path / "wall.png"), pixels)
    return tmp_path / "wall.png"


@pytest.mark.parametrize("planner", get_args(PlannerName))
def test_each_scenario_is_answered_in_order_and_replays(planner, tmp_path):
    run = run_graph("plan", {"planner": planner}, record=tmp_path / "run.mcap")
    blocked, trips = moving_ai(OFFICE)
    for path, trip in zip(run.messages("planner.path"), trips, strict=True):
        assert (path.points[0], path.points[-1]) == (trip.start, trip.goal)
        assert not touches(blocked, path.points)
    assert run.result["solved"] == len(trips)
    tolerance = 1e-9 if planner in ("astar", "dstar-lite") else 0.1
    assert run.result["total_length"] == pytest.approx(run.result["listed_length"], rel=tolerance)
    assert_replays(tmp_path / "run.mcap")


def test_a_picture_is_planned_in_columns_and_rows(picture):
    run = run_graph("plan", {"map": picture, "start": "1,1", "goal": [9, 1], "planner": "any-angle"})
    expected = [(1, 1), (4.5, 6.5), (5.5, 6.5), (9, 1)]
    np.testing.assert_allclose(run.messages("planner.path")[0].points, expected, atol=0.002)


def test_a_turned_ros_map_is_planned_in_its_metres(picture):
    settings = picture.with_suffix(".yaml")
    settings.write_text(f"image: wall.png\nresolution: 0.1\norigin: [3, 4, {math.pi / 2}]\n")
    run = run_graph("plan", {"map": settings, "start": [2.1, 4.1], "goal": [2.1, 5], "planner": "any-angle"})
    expected = [(2.1, 4.1), (2.7, 4.5), (2.7, 4.6), (2.1, 5)]
    np.testing.assert_allclose(run.messages("planner.path")[0].points, expected, atol=0.001)


def test_no_route_is_an_answer(picture):
    run = run_graph("plan", {"map": picture, "start": [0, 1], "goal": [11, 1], "radius": 3})
    (path,) = run.messages("planner.path")
    assert (path.points, run.result["solved"], run.result["total_length"]) == ((), 0, 0)
    assert path.reason == run.result["reason"] == "no route leads from the start to the goal"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "nothing to plan"),
        ({"start": [1, 1]}, "both start and goal"),
        ({"start": 1, "goal": [1, 1]}, "an x and a y"),
        ({"start": [1, 1], "goal": [2, 2], "scenarios": f"{OFFICE}.scen"}, "not both"),
        ({"scenarios": f"{OFFICE}.scen"}, "a map of 80 × 48"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(picture, values, message):
    with pytest.raises(InputError, match=message):
        run_graph("plan", {"map": picture, **values})


def ros_map(folder, origin="[0, 0, 0]", free_thresh=0.196):
    """Three metres by two, with unexplored grey across all but the bottom of its middle."""
    cells = np.full((20, 30), 254, np.uint8)
    cells[:16, 10:20] = 205
    cv2.imwrite(str(folder / "map.pgm"), cells)
    (folder / "map.yaml").write_text(
        f"image: map.pgm\nresolution: 0.1\norigin: {origin}\nfree_thresh: {free_thresh}\n"
    )
    ends = ("--set", "start=0.25,1.75", "--set", "goal=2.75,1.75")
    return "run", "plan", "--clock", "virtual", "--json", "--set", f"map={folder / 'map.yaml'}", *ends


def test_a_threshold_that_frees_unexplored_ground_and_a_yaw_of_nan_bring_warnings(tmp_path):
    freed = clew(*ros_map(tmp_path, free_thresh=0.25))
    kept = clew(*ros_map(tmp_path, free_thresh=0.25), "--set", "free_thresh=0.196")
    turned = clew(*ros_map(tmp_path, origin="[0.0, 0.0, -nan]"))
    across, round_it, with_nan = (
        json.loads(done.stdout)["result"]["total_length"] for done in (freed, kept, turned)
    )
    assert across == pytest.approx(2.5)
    assert round_it == with_nan > 4
    assert "frees 160 cells" in freed.stderr
    assert "frees 160" not in kept.stderr + turned.stderr
    assert "is -nan, and is taken as 0" in turned.stderr
