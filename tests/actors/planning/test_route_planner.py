import numpy as np

from clew.actors.control.look_ahead import stations
from clew.actors.planning.actors.route import RoutePlanner
from clew.runtime.testing import Harness
from clew.schemas import Grid, Occupancy, Pose
from clew.schemas.goals import Goal

GOAL = 2.6, 1.0


def floor(*boxes, kind=Occupancy.OCCUPIED):
    cells = np.zeros((100, 150), np.uint8)
    for west, south, east, north in (np.round(np.array(box) / 0.02).astype(int) for box in boxes):
        cells[south:north, west:east] = kind
    return Grid(cells=cells, cell=0.02)


def planner(grid, here=(0.4, 1.0), **params):
    harness = Harness(RoutePlanner, params)
    harness.send("pose", Pose(x=here[0], y=here[1], heading=0))
    harness.send("map", grid)
    harness.send("goal", Goal(point=GOAL, heading=1))
    return harness


def gap(harness, *boxes):
    """The least distance from the last path to the boxes."""
    points = stations(harness.messages("path")[-1], 0.005)
    return min(np.hypot(*(points - points.clip(box[:2], box[2:])).T).min() for box in boxes)


def test_it_plans_again_when_the_way_closes_or_a_much_shorter_one_opens_and_not_otherwise():
    harness, wall = planner(floor()), (1.4, 0.0, 1.5, 1.6)
    assert harness.messages("path")[-1].points == ((0.4, 1.0), GOAL)
    sent = len(harness.messages("path"))
    harness.send("map", floor((0, 0, 0.2, 0.2)))
    harness.advance(5)
    assert len(harness.messages("path")) == sent
    harness.send("map", floor(wall))
    harness.advance(0.2)
    assert gap(harness, wall) > 0.22
    assert harness.messages("path")[-1].heading == 1
    harness.send("map", floor())
    harness.advance(2.2)
    assert harness.messages("path")[-1].points == ((0.4, 1.0), GOAL)


def test_it_gives_up_its_margin_for_a_narrow_door_but_never_its_gap():
    door = (1.4, 0, 1.5, 0.4), (1.4, 0.74, 1.5, 2)
    assert gap(planner(floor(*door)), *door) > 0.125
    harness = planner(floor((1.4, 0, 1.5, 0.4), (1.4, 0.64, 1.5, 2)))
    assert not harness.messages("path")[-1].points
    assert harness.messages("no_route")[-1].reason == "no route leads from the start to the goal"


def test_a_robot_that_is_too_near_leaves_without_going_nearer():
    wall = 0.5, 0.6, 0.6, 1.4
    assert gap(planner(floor(wall), here=(0.39, 1.0)), wall) > 0.1


def test_a_goal_beside_a_wall_is_reached_and_one_against_it_is_refused():
    assert planner(floor((2.78, 0, 3, 2))).messages("path")[-1].points[-1] == GOAL
    assert "stands on the goal" in planner(floor((2.68, 0, 3, 2))).messages("no_route")[-1].reason


def test_unknown_ground_is_an_obstacle_only_where_it_could_not_be_seen_in_time():
    near, far = (0.7, 0.9, 0.8, 1.1), (1.7, 0.9, 1.8, 1.1)
    assert gap(planner(floor(near, kind=Occupancy.UNKNOWN), blind=0.5), near) > 0.125
    assert gap(planner(floor(far, kind=Occupancy.UNKNOWN), blind=0.5), far) == 0


def test_it_stands_still_once_the_map_is_stale():
    harness = planner(floor(), stale=1)
    harness.advance(1.3)
    assert not harness.messages("path")[-1].points
    assert "no news" in harness.messages("no_route")[-1].reason
