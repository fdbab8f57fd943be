"""The contest, as plain objects, on a kinematic mouse whose camera can be made to lie."""

from functools import partial

import pytest

from clew.actors.missions.micromouse.race import RAN, RaceMission
from clew.actors.missions.micromouse.reach import REACHED, ReachMission
from clew.actors.planning.maze.speed_run import Pace, plan_speed_run
from clew.schemas import CorridorFix, Heading, Wall
from tests.actors.missions.micromouse.mouse_model import filled_maze, true_fix, with_wall
from tests.actors.missions.micromouse.test_reach import CORRIDOR, run

# The quick way is straight up the west side; with that closed, there is a way round by the east.
TWO_LANES = filled_maze(2, 5, ((0, 4),), Wall.OPEN)
BLOCKED = with_wall(TWO_LANES, (0, 3), Heading.NORTH, Wall.PRESENT)


def race(maze, spoil=lambda base, fix: fix, **options):
    missions = []

    def begin(navigator, patience):
        missions.append(RaceMission(navigator, patience, Pace(), **options))
        return missions[0]

    run(maze, spoil, begin=begin)
    return missions[0]


def assert_best(mission, maze):
    assert (mission.outcome, mission.is_proved) == (RAN, True)
    assert mission.planned_seconds == pytest.approx(plan_speed_run(maze, Pace()).route.cost)


def test_a_phantom_wall_that_a_later_look_removes_gives_way_to_the_better_route():
    maze = with_wall(TWO_LANES, (0, 0), Heading.EAST, Wall.PRESENT)
    haunted = with_wall(maze, (0, 1), Heading.NORTH, Wall.PRESENT)

    def spoil(base, fix):
        return true_fix(base.x, base.y, base.heading, haunted) if base.now < 3 else fix

    assert_best(race(maze, spoil), maze)


@pytest.mark.parametrize("trust", [False, True])
def test_a_loaded_gap_that_is_a_wall_is_found_in_time_and_the_contest_goes_on(trust):
    mission = race(BLOCKED, recalled=TWO_LANES, trust=trust)
    assert_best(mission, BLOCKED)
    assert mission.recalled is None


def test_a_loaded_maze_with_no_route_is_set_aside():
    walled = with_wall(CORRIDOR, (0, 5), Heading.NORTH, Wall.PRESENT)
    walled = with_wall(walled, (0, 6), Heading.NORTH, Wall.PRESENT)
    assert run(CORRIDOR, begin=partial(ReachMission, recalled=walled))[0] == REACHED


@pytest.mark.parametrize("options", [{}, {"recalled": CORRIDOR, "trust": True}])
def test_a_contest_with_no_route_ends_with_that_reason(options):
    mission = race(with_wall(CORRIDOR, (0, 1), Heading.NORTH, Wall.PRESENT), **options)
    assert "no route" in mission.outcome
    assert (mission.is_proved, mission.run_seconds) == (False, None)


def test_a_run_stops_early_when_the_camera_goes_dark():
    long = filled_maze(1, 16, ((0, 15),), Wall.OPEN)
    begin = partial(RaceMission, pace=Pace(), recalled=long, trust=True)
    outcome, base = run(long, lambda base, fix: fix if base.y < 0.3 else CorridorFix(blind=True), begin=begin)
    assert "covered" in outcome
    assert base.y < 2.0


def test_a_mouse_that_starts_in_the_goal_is_done():
    assert race(filled_maze(1, 2, ((0, 0),), Wall.OPEN)).outcome == RAN
