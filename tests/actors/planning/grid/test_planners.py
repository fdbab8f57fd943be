import math
from itertools import pairwise
from typing import get_args

import numpy as np
import pytest

from clew.actors.planning.grid import GridPlanner, PlannerName, Refusal
from clew.schemas import InputError
from clew.schemas.grid import Grid, Occupancy
from tests.actors.planning.grid import trials
from tests.actors.planning.grid.oracles import cell_grid, open_points, shortest_by_cells, touches
from tests.actors.planning.grid.trials import length_of

every_planner = pytest.mark.parametrize("name", get_args(PlannerName))


def drawn(*rows):
    cells = np.array([[".#?".index(mark) for mark in row] for row in rows], np.uint8)
    return Grid(cells=cells, cell=1, origin=(-0.5, -0.5))


def clutter(rng):
    blocked = rng.random(rng.integers(1, 24, 2)) < rng.uniform(0, 0.4)
    blocked[0, 0] = False
    return blocked


@pytest.mark.parametrize("name", ["astar", "dstar-lite"])
@pytest.mark.parametrize("neighbours", [4, 8])
def test_the_length_is_dijkstras(name, neighbours):
    rng, planner = np.random.default_rng(1), GridPlanner(name, neighbours=neighbours)
    for _ in range(100):
        ends = open_points(blocked := clutter(rng), rng)
        expected = shortest_by_cells(blocked, *ends, neighbours)
        assert length_of(planner.plan(cell_grid(blocked), *ends)) == pytest.approx(expected)


def test_a_sample_of_each_moving_ai_map_has_the_published_lengths(data):
    paths = sorted(data.glob("movingai/*/*.map"))
    assert len(paths) == 9
    for path in paths:
        blocked, trips = trials.moving_ai(path)
        for name in "astar", "dstar-lite":
            assert trials.worst_error(name, blocked, trials.spread(trips, 4)) < 0.01, (name, path)


@every_planner
def test_it_finds_a_route_if_there_is_one_and_touches_nothing(name):
    rng, planner, found = np.random.default_rng(2), GridPlanner(name), 0
    for _ in range(120):
        centres = open_points(blocked := clutter(rng), rng)
        start, goal = map(tuple, centres + rng.uniform(-0.499, 0.499, (2, 2)) * rng.integers(2))
        plan = planner.plan(cell_grid(blocked), start, goal)
        if math.isinf(shortest_by_cells(blocked, *centres)):
            assert (plan.path, plan.reason) == (None, Refusal.NO_ROUTE)
        else:
            found += 1
            assert (plan.path.points[0], plan.path.points[-1]) == (start, goal)
            assert not touches(blocked, plan.path.points)
    assert 60 < found < 120


@every_planner
def test_it_keeps_the_radius_from_every_part_of_every_obstacle(name):
    rng, found = np.random.default_rng(3), 0
    for radius in 0.01, 0.05, 0.08, 0.125:
        planner = GridPlanner(name, radius=radius)
        grid = Grid(cells=(rng.random((50, 60)) < 0.008).astype(np.uint8), cell=0.05, origin=(-1, 2))
        obstacles = (np.argwhere(grid.cells)[:, ::-1] + 0.5) * 0.05 + (-1, 2)
        ends = planner.nearest_open(grid, (-0.9, 2.2)), planner.nearest_open(grid, (1.9, 4.4))
        if path := planner.plan(grid, *ends).path:
            found += 1
            along = np.vstack([np.linspace(*line, 30) for line in pairwise(path.points)])
            gaps = np.maximum(np.abs(along[:, None] - obstacles) - 0.025, 0)
            assert np.hypot(*gaps.T).min() >= radius
    assert found >= 3


@every_planner
@pytest.mark.parametrize(("door", "fits"), [(6, False), (7, True)])
def test_a_door_must_be_a_cell_wider_than_the_robot(name, door, fits):
    cells = np.zeros((21, 21), np.uint8)
    cells[10, :5] = cells[10, 5 + door :] = Occupancy.OCCUPIED
    plan = GridPlanner(name, radius=0.15).plan(Grid(cells=cells, cell=0.05), (0.1, 0.1), (0.9, 0.9))
    assert (plan.path is not None) == fits


@every_planner
def test_neither_a_diagonal_gap_nor_a_walled_in_end_gives_a_route(name):
    planner, grid = GridPlanner(name), drawn(".#.", "#..", "...")
    assert planner.plan(grid, (0, 0), (2, 2)).reason == Refusal.NO_ROUTE
    assert planner.plan(grid, (2, 2), (0, 0)).reason == Refusal.NO_ROUTE
    assert planner.plan(grid, (0, 0), (0, 0)).path.length == 0


@every_planner
def test_a_route_may_begin_on_the_very_edge_of_a_wall_or_of_the_grid(name):
    path = GridPlanner(name).plan(drawn(".#.", ".#.", "..."), (1.5, -0.5), (-0.5, -0.5)).path
    assert 2 + 2 + 1 < path.length < 8


@pytest.mark.parametrize(
    ("point", "fault"),
    [
        ((-0.6, 0), "OUTSIDE"),
        ((math.nan, 0), "OUTSIDE"),
        ((3, 0), "BLOCKED"),
        ((5, 0), "UNKNOWN"),
        ((2, 0), "TOO_NEAR"),
    ],
)
def test_a_bad_end_is_an_answer_with_a_reason(point, fault):
    planner, grid = GridPlanner(radius=0.5), drawn("...#.?")
    assert planner.plan(grid, point, (0, 0)).reason == Refusal[f"START_{fault}"]
    assert planner.plan(grid, (0, 0), point).reason == Refusal[f"GOAL_{fault}"]


def test_unknown_cells_count_as_asked():
    grid = drawn(".?.", "...")
    assert GridPlanner().plan(grid, (0, 0), (2, 0)).path.length == 4
    assert GridPlanner(unknown="free").plan(grid, (0, 0), (2, 0)).path.length == 2


def test_a_start_within_the_clearance_escapes_but_not_through_a_wall():
    grid = drawn("......#.#...")
    assert GridPlanner(radius=2, escape=2).plan(grid, (5, 0), (0, 0)).path.points == ((5, 0), (3, 0), (0, 0))
    assert GridPlanner(radius=2, escape=1).plan(grid, (5, 0), (0, 0)).reason == Refusal.START_TOO_NEAR
    assert GridPlanner(radius=2, escape=9).plan(grid, (7, 0), (0, 0)).reason == Refusal.START_TOO_NEAR


def test_cells_changed_in_place_are_noticed():
    planner, grid = GridPlanner("dstar-lite"), drawn("...", "...")
    points = planner.plan(grid, (0, 0), (2, 0)).path.points
    assert planner.is_clear(grid, points)
    grid.cells[0, 1] = Occupancy.OCCUPIED
    assert not planner.is_clear(grid, points)
    assert planner.plan(grid, (0, 0), (2, 0)).path.length == 4


@pytest.mark.parametrize("neighbours", [4, 8])
def test_dstar_lite_stays_right_as_cells_flip_and_the_start_jumps(neighbours):
    rng = np.random.default_rng(4)
    blocked = rng.random((20, 25)) < 0.3
    repairing, fresh = (GridPlanner(name, neighbours=neighbours) for name in ("dstar-lite", "astar"))
    reasons = set()
    for turn in range(600):
        changed = rng.random(blocked.shape) < 0.02
        blocked[changed] = rng.random(changed.sum()) < 0.3
        ends = open_points(blocked, rng)[0], (12, 3 + turn // 100)
        plan, expected = (planner.plan(cell_grid(blocked), *ends) for planner in (repairing, fresh))
        assert (plan.reason, length_of(plan)) == (expected.reason, pytest.approx(length_of(expected)))
        reasons.add(plan.reason)
    assert reasons == {None, Refusal.NO_ROUTE, Refusal.GOAL_BLOCKED}


def test_dstar_lite_repairs_with_far_fewer_cells_than_a_fresh_astar():
    rng = np.random.default_rng(5)
    blocked = rng.random((200, 200)) < 0.2
    blocked[:5, :5] = blocked[-5:, -5:] = False
    plans = list(trials.drive_with_surprises(blocked, (0, 0), (199, 199), rng, 40))
    assert all(length_of(repaired) == pytest.approx(fresh.path.length) for repaired, fresh in plans)
    repaired, fresh = np.sum([[plan.expanded for plan in pair] for pair in plans], axis=0)
    assert repaired < fresh / 5


def test_any_angle_is_within_half_a_percent_of_the_visibility_graph():
    rng = np.random.default_rng(6)
    excess = np.hstack(
        [trials.excess_over_sight(rng.random((24, 24)) < share, rng, 30) for share in (0.1, 0.2, 0.3)]
    )
    assert excess.min() > -1e-6
    assert excess.mean() < 0.005


def test_pruning_leaves_a_straight_line_in_the_open():
    path = GridPlanner("astar-pruned").plan(cell_grid(np.zeros((30, 40), bool)), (1, 2), (37, 21)).path
    assert path.points == ((1, 2), (37, 21))


def test_random_ties_follow_the_generator():
    grid = cell_grid(np.pad(np.ones((4, 4), bool), 8))
    first, again = (
        [
            GridPlanner("astar-pruned", rng=np.random.default_rng(seed)).plan(grid, (0, 0), (19, 19)).path
            for seed in range(12)
        ]
        for _ in range(2)
    )
    assert first == again
    assert {path.points[1][0] > path.points[1][1] for path in first} == {True, False}  # either side


def test_diffusion_runs_nearly_straight_in_the_open():
    planner, grid = GridPlanner("diffusion"), cell_grid(np.zeros((101, 101), bool))
    for angle in np.arange(0, math.tau, 0.4):
        goal = 50 + 40 * math.cos(angle), 50 + 40 * math.sin(angle)
        assert planner.plan(grid, (50, 50), goal).path.length < 40 * 1.01


def test_diffusion_does_not_overflow_in_a_long_corridor():
    path = GridPlanner("diffusion").plan(cell_grid(np.zeros((1, 5000), bool)), (0, 0), (4999, 0)).path
    assert path.length == pytest.approx(4999)


@pytest.mark.parametrize(
    "settings",
    [{"name": "a-star"}, {"radius": -1}, {"radius": math.nan}, {"neighbours": 6}, {"unknown": "no"}],
)
def test_a_bad_setting_is_refused(settings):
    with pytest.raises(InputError):
        GridPlanner(**settings)
