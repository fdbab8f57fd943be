import math
from itertools import pairwise

import numpy as np
import pytest

from clew.actors.missions.minesweeper.coverage import Coverage
from clew.actors.missions.minesweeper.mine_map import Survey
from clew.actors.missions.minesweeper.routes import Router, arc_radius, direction
from clew.actors.planning.grid import GridPlanner
from clew.schemas import Pose
from clew.schemas.grid import Occupancy
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import Find

ERRAND, CHASSIS = BeaconErrand(), Chassis()


def router_among(mines):
    map = Survey(ERRAND, CHASSIS, 0.01).map(0.12).model_copy(update={"mines": np.reshape(mines, (-1, 2))})
    return Router(ERRAND, map, CHASSIS, 0.11, GridPlanner("astar-pruned"))


def along(route):
    return np.vstack([np.linspace(*line, 100) for line in pairwise(route)])


def least_gap(route, mines):
    return np.linalg.norm(along(route)[:, None] - mines, axis=2).min()


def wall(gap):
    heights = np.arange(0, 0.775 - gap / 2, 0.01)
    heights += 0.775 - gap / 2 - heights[-1]
    return np.column_stack([np.full(2 * len(heights), 0.8), [*heights, *(1.55 - heights)]])


def test_the_map_holds_the_strip_that_was_scanned_and_the_sensors_that_saw_a_mine():
    survey = Survey(ERRAND, CHASSIS, 0.01)
    for y in np.linspace(0.3, 0.7, 6):
        survey.scan(pose := Pose(x=0.502, y=y + 0.002, heading=math.pi / 2))
    survey.mark(Find(number=1, dark=(True, True) + (False,) * 14), pose)
    map = survey.map(0.1)
    assert map.mines == pytest.approx(np.array([(0.427, 0.752), (0.437, 0.752)]))
    expected = np.full((155, 155), Occupancy.UNKNOWN)
    expected[35:76, 42:58], expected[75, 42:44] = Occupancy.FREE, Occupancy.OCCUPIED
    assert (map.cells == expected).all()


@pytest.mark.parametrize(("gap", "kept"), [(0.4, 0.1), (0.18, 0.06), (0.13, None)])
def test_clearance_is_given_up_only_as_far_as_the_only_gap_needs(gap, kept):
    route = router_among(wall(gap)).route((0.3, 0.3), (1.3, 0.3), 0.02)
    assert (route and (route[0], route[-1], least_gap(route, wall(gap)) > kept)) == (
        kept and ((0.3, 0.3), (1.3, 0.3), True)
    )


def test_a_robot_inside_the_clearance_leaves_without_going_nearer():
    mines = np.array([(0.7, 0.7)])
    assert least_gap(router_among(mines).route((0.63, 0.7), (1.2, 0.7), 0.02), mines) > 0.05


def test_a_goal_on_a_mine_or_off_the_field_has_no_route():
    router = router_among([(0.7, 0.7)])
    assert [router.route((0.3, 0.3), goal, 0.02) for goal in [(0.72, 0.7), (1.54, 0.7), (1e9, 0)]] == [
        None
    ] * 3


def test_in_the_tightest_arc_the_inner_tyre_just_stays_behind_the_sensors():
    radius = arc_radius(CHASSIS, 0.11)
    nearest_sensor = np.linalg.norm(CHASSIS.spots() - (0, radius), axis=1).min()
    assert 0 < (radius - 0.068) - nearest_sensor < 0.005
    assert arc_radius(Chassis(sensors=8), 0.11) == 0


def test_a_leg_runs_on_through_corners_that_have_room_for_an_arc():
    route = [(0.2, 0.2), (0.7, 0.2), (1.1, 0.5), (1.1, 0.55), (0.5, 0.9)]
    assert router_among([]).first_leg(route, 0.4).points == tuple(route[:3])
    assert router_among([]).first_leg(route, 0).points == tuple(route[:2])
    assert router_among([(0.67, 0.3)]).first_leg(route, 0.4).points == tuple(route[:2])


def test_stretches_cover_the_floor_round_a_mine_and_come_to_an_end():
    mines, survey, here = np.array([(0.7, 0.7), (0.75, 0.7)]), Survey(ERRAND, CHASSIS, 0.01), (0.3, 0.3)
    router = router_among(mines)
    coverage, driven = Coverage(router, CHASSIS), 0
    while stretch := coverage.next(here):
        assert least_gap([stretch.start, stretch.end], mines) > 0.09
        for x, y in np.linspace(stretch.start, stretch.end, 15):
            survey.scan(Pose(x=x, y=y, heading=direction(stretch.start, stretch.end)))
        router.learn(survey.map(0.12).model_copy(update={"mines": mines}))
        coverage.drop(stretch)
        driven, here = driven + math.dist(stretch.start, stretch.end), stretch.end
    assert np.mean(router.map.cells == Occupancy.FREE) > 0.92
    assert driven < 1.5 * 1.55**2 / 0.15
