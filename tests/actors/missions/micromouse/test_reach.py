"""The whole brain, as plain objects, on a kinematic mouse."""

import math
import random
from functools import partial

import numpy as np
import pytest

from clew.actors.control.drive_model import DriveModel, Motors
from clew.actors.control.follower import Limits, PathFollower
from clew.actors.estimation.wheel_filter import WheelNoise
from clew.actors.missions.micromouse.maze_locator import FixTrust, MazeLocator
from clew.actors.missions.micromouse.navigator import Navigator
from clew.actors.missions.micromouse.reach import REACHED, ReachMission
from clew.actors.missions.micromouse.wall_map import WallMap
from clew.actors.planning.maze.flood import FloodSolver
from clew.schemas import Camera, CorridorFix, Heading, Wall, Wheels
from tests.actors.missions.micromouse.mouse_model import (
    CELL,
    Base,
    filled_maze,
    random_maze,
    true_fix,
    with_wall,
)

CORRIDOR = filled_maze(1, 8, ((0, 7),), Wall.OPEN)


def run(
    maze,
    spoil=lambda base, fix: fix,
    is_cut=lambda now: False,
    has_motors=True,
    askew=0.05,
    begin=ReachMission,
):
    """The outcome and the mouse. Fails if the mouse comes within its radius of a wall or a post."""
    base, chance = Base(0.094, 0.087, math.pi / 2 + askew, unequal=0.01, track_error=0.02), random.Random(0)
    locator, walls = (
        MazeLocator(maze.rules, Wheels(), WheelNoise(), FixTrust()),
        WallMap(maze.rules, Camera()),
    )
    mission = begin(Navigator(walls.maze(), FloodSolver(), 0.9 * CELL), patience=5.0)
    mission.set_map(walls.maze())
    follower, picture = PathFollower(Limits(), DriveModel(Motors())), None
    for tick in range(5000):
        base.tick()
        if is_cut(base.now):
            continue
        if tick % 2:
            if picture and picture[1]:
                locator.add_fix(*picture)
            picture = (base.now, spoil(base, true_fix(base.x, base.y, base.heading, maze, chance)))
        locator.add_counts(base.now, base.counts())
        for _, sighting in locator.apply_fixes():
            if walls.add(sighting):
                mission.set_map(walls.maze())
        mission.evidence.count_contradictions(walls.contradictions)
        pose = locator.estimate()
        if tick % 4 == 0 and mission.update(base.now, locator.progress(pose)):
            follower.follow(mission.path())
        if mission.outcome:
            break
        command = follower.command(base.now, pose, base.now)
        if has_motors:
            base.tell(command)
    assert clearance(maze, np.array(base.trail)) > 0.123 / 2
    return mission.outcome, base


def clearance(maze, trail):
    boxes = [(x, y, x, y + 1) for x, y in np.argwhere(maze.vertical == Wall.PRESENT)]
    boxes += [(x, y, x + 1, y) for x, y in np.argwhere(maze.horizontal == Wall.PRESENT)]
    boxes += [(x, y, x, y) for x, y in np.ndindex(maze.rules.columns + 1, maze.rules.rows + 1)]
    low, high = np.array(boxes)[:, None, :2] * CELL - 0.006, np.array(boxes)[:, None, 2:] * CELL + 0.006
    return np.linalg.norm(trail - np.clip(trail, low, high), axis=2).min()


def has_route(maze):
    reached = {maze.rules.start}
    for _ in range(maze.rules.columns * maze.rules.rows):
        reached |= {
            side.beyond(cell) for cell in reached for side in Heading if maze.wall(cell, side) == Wall.OPEN
        }
    return maze.rules.goals[0] in reached


@pytest.mark.parametrize("seed", range(8))
def test_it_rests_in_the_goal_if_there_is_a_route_and_says_so_if_there_is_none(seed):
    maze = random_maze(seed)
    outcome, base = run(maze)
    if has_route(maze):
        assert outcome == REACHED
        assert (base.x, base.y, base.speed) == pytest.approx((0.81, 0.81, 0), abs=0.01)
    else:
        assert "no route" in outcome


def test_it_keeps_its_speed_along_a_corridor_that_it_has_never_seen():
    _, base = run(CORRIDOR)
    ys = np.array(base.trail)[:, 1]
    assert (np.diff(ys)[(ys[1:] > 0.2) & (ys[1:] < 1.25)] / 0.02).min() > 0.48


@pytest.mark.parametrize("start", [0.5, 0.9, 1.2, 1.4, 1.6, 1.9])
def test_it_waits_out_a_cut_link_for_longer_than_its_patience(start):
    maze = with_wall(filled_maze(3, 3, ((2, 2),), Wall.OPEN), (1, 2), Heading.EAST, Wall.PRESENT)
    assert run(maze, is_cut=lambda now: start < now < start + 10)[0] == REACHED


def test_a_phantom_wall_across_the_only_route_gets_a_second_look():
    haunted = with_wall(CORRIDOR, (0, 3), Heading.NORTH, Wall.PRESENT)

    def spoil(base, fix):
        return true_fix(base.x, base.y, base.heading, haunted) if base.y < 0.6 else fix

    assert run(CORRIDOR, spoil)[0] == REACHED


def test_it_stops_short_of_a_wall_that_it_took_for_a_gap_from_afar():
    closed = with_wall(CORRIDOR, (0, 3), Heading.NORTH, Wall.PRESENT)

    def spoil(base, fix):
        return true_fix(base.x, base.y, base.heading, CORRIDOR) if base.y < 0.46 else fix

    assert "no route" in run(closed, spoil)[0]


def test_it_goes_round_a_wall_that_it_cannot_make_out():
    def spoil(base, fix):
        is_at_fault = base.x < 0.18 and math.sin(base.heading) > 0.5
        return CorridorFix(heading=fix.heading, lateral=fix.lateral) if is_at_fault else fix

    assert run(filled_maze(2, 2, ((0, 1),), Wall.OPEN), spoil)[0] == REACHED


@pytest.mark.parametrize(
    ("failed", "words"), [(CorridorFix(blind=True), "covered"), (None, "camera is silent")]
)
def test_when_the_camera_fails_on_the_way_it_stops_and_says_why(failed, words):
    outcome, base = run(CORRIDOR, lambda base, fix: fix if base.now < 1 else failed)
    assert words in outcome
    assert base.y < 1.0
    assert abs(base.speed) < 0.001


def test_it_goes_on_when_a_silent_camera_returns():
    assert run(CORRIDOR, lambda base, fix: None if 1 < base.now < 5 else fix)[0] == REACHED


def test_dead_motors_are_reported_as_stuck():
    assert "stuck" in run(CORRIDOR, has_motors=False)[0]


def test_pictures_that_never_fit_are_reported_as_lost():
    def spoil(base, fix):
        return fix if base.now < 1 else fix.model_copy(update={"lateral": 0.08})

    assert "lost" in run(CORRIDOR, spoil)[0]


def test_pictures_that_show_no_walls_are_blamed_rather_than_the_maze():
    assert "cannot make out" in run(CORRIDOR, lambda base, fix: CorridorFix())[0]


def test_a_mouse_set_down_too_askew_to_read_walls_straightens_itself():
    assert run(CORRIDOR, askew=0.3)[0] == REACHED


def test_a_picture_that_stands_still_while_the_wheels_turn_is_reported_as_such():
    frozen = []

    def spoil(base, fix):
        frozen.append(fix)
        return frozen[:30][-1]

    assert "wheels turn but the pictures stay the same" in run(CORRIDOR, spoil)[0]


def test_a_mouse_that_began_in_another_cell_is_lost_and_claims_nothing():
    told = filled_maze(2, 8, ((0, 7),), Wall.OPEN)
    wider = filled_maze(3, 8, ((0, 7),), Wall.OPEN)  # it sees no outer wall beside it
    outcome, _ = run(told, lambda base, fix: true_fix(base.x + CELL, base.y, base.heading, wider))
    assert "contradict its map" in outcome


def test_the_goal_is_not_claimed_on_wheels_alone():
    known = partial(ReachMission, recalled=filled_maze(1, 4, ((0, 3),), Wall.OPEN), trust=True)
    outcome, _ = run(filled_maze(1, 4, ((0, 3),), Wall.OPEN), lambda base, fix: CorridorFix(), begin=known)
    assert outcome != REACHED
    assert "camera cannot make out" in outcome or "not sure" in outcome
