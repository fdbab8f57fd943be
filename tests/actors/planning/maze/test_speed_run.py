"""The planner against a search that tries every route, and times each by numerical integration."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

from clew.actors.planning.maze.speed_run import Pace, plan_speed_run
from clew.schemas import Heading, MazeScale, Wall
from tests.actors.missions.micromouse.mouse_model import CELL, filled_maze, random_maze


def all_routes(maze, cells):
    if cells[-1] in maze.rules.goals:
        yield cells
        return
    for side in Heading:
        if maze.wall(cells[-1], side) != Wall.PRESENT and side.beyond(cells[-1]) not in cells:
            yield from all_routes(maze, [*cells, side.beyond(cells[-1])])


def all_lines(cells, may_cut):
    """Points as complex numbers, in cells. A turn goes by its cell's centre, or is cut from gap to gap."""
    centres = [complex(*cell) for cell in cells]
    turns = [b for a, b, c in zip(centres, centres[1:], centres[2:], strict=False) if b - a != c - b]
    for cuts in product([False, True] if may_cut else [False], repeat=len(turns)):
        left_out = {turn for turn, is_cut in zip(turns, cuts, strict=True) if is_cut}
        points = [point for a, b in pairwise(centres) for point in (a, (a + b) / 2) if point not in left_out]
        yield np.array([*points, centres[-1]])


def seconds_along(points, pace):
    bends = np.abs(np.angle(np.diff(points)[1:] / np.diff(points)[:-1]))
    points, bends = points[[True, *(bends > 0.1), True]], bends[bends > 0.1]
    steps = np.diff(points)
    is_slanted = steps.real * steps.imag != 0
    radii = np.where(is_slanted[1:] & is_slanted[:-1], 0.06, 0.08)
    cuts = np.array([0, *(radii * np.tan(bends / 2)), 0])
    straights = np.abs(steps) * CELL - cuts[1:] - cuts[:-1]
    if straights.min() < 0:
        return math.inf
    places, limits = [np.zeros(1)], [np.zeros(1)]
    for index, length in enumerate(straights):
        arc = (
            [(radii[index] * bends[index], math.sqrt(pace.acceleration * radii[index]))]
            if cuts[index + 1]
            else []
        )
        for metres, limit in (length, math.inf), *arc:
            places.append(places[-1][-1] + np.linspace(0, metres, 200))
            limits.append(np.full(200, min(limit, pace.speed)))
    gained, squares = 2 * pace.acceleration * np.concatenate(places), np.concatenate(limits) ** 2
    squares[-1] = 0
    squares = np.minimum.accumulate(squares - gained) + gained
    squares = np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained
    speeds = np.sqrt(np.maximum(squares, 0))
    return (np.diff(gained) / pace.acceleration / np.maximum(speeds[1:] + speeds[:-1], 1e-9)).sum()


@pytest.mark.parametrize("pace", [Pace(), Pace(body=0.08), Pace(0.45, 3.0, 0.05), Pace(0.8, 1.0, 0.081)])
def test_its_time_is_the_least_of_all_routes(pace):
    solvable = 0
    for seed in range(25):
        maze, chance = random_maze(seed, size=5 if seed % 2 else 4, density=0.33), np.random.default_rng(seed)
        start, other = map(tuple, chance.integers(0, 3, (2, 2)).tolist())
        goals = maze.rules.goals + ((other,) if seed % 5 == 0 and other != start else ())
        maze = maze.model_copy(
            update={"rules": maze.rules.model_copy(update={"start": start, "goals": goals})}
        )
        routes = list(all_routes(maze, [start]))
        if len(routes) > (12 if pace.body <= 0.08 else 100):  # too slow: every turn doubles the work
            continue
        times = {
            tuple(cells): min(seconds_along(points, pace) for points in all_lines(cells, pace.body <= 0.08))
            for cells in routes
        }
        run = plan_speed_run(maze, pace)
        assert (run is None) == (not times)
        if run:
            solvable += 1
            assert run.route.cost == pytest.approx(min(times.values()), rel=1e-4), seed
            assert run.route.cost == pytest.approx(times[run.route.cells], rel=1e-4)
            driven = np.array([complex(*point) for point in run.path.points]) / CELL
            assert run.route.cost == pytest.approx(seconds_along(driven.round(6), pace), rel=1e-4)
    assert solvable >= 8


def test_a_straight_takes_what_the_laws_of_motion_say():
    run = plan_speed_run(filled_maze(1, 11, ((0, 10),), Wall.UNKNOWN), Pace(speed=1.5, acceleration=3))
    assert run.route.cost == pytest.approx(1.8 / 1.5 + 1.5 / 3)


@pytest.mark.parametrize(("cell", "body", "corners"), [(0.18, 0.08, 2), (0.09, 0.04, 2), (0.09, 0.08, 1)])
def test_only_a_body_that_is_slim_for_its_cells_crosses_an_open_floor_diagonally(cell, body, corners):
    maze = filled_maze(8, 8, ((7, 7),), Wall.OPEN)
    rules = maze.rules.model_copy(update={"scale": MazeScale(cell=cell)})
    assert (
        len(plan_speed_run(maze.model_copy(update={"rules": rules}), Pace(body=body)).path.radii) == corners
    )
