"""Trials that the tests take a sample of, and the benchmarks run in full."""

import math

import numpy as np

from clew.actors.planning.grid import GridPlanner
from clew.drivers.maps.moving_ai import read_scenarios
from clew.drivers.maps.reader import read_map
from clew.schemas import File
from tests.actors.planning.grid.oracles import cell_grid, open_points, shortest_by_sight


def moving_ai(path):
    """The blocked cells with the top row first, and the scenarios."""
    grid = read_map(path)
    return grid.cells[::-1] != 0, read_scenarios(File.read(f"{path}.scen"), grid)


def spread(trips, count):
    """So many, evenly from the shortest to the longest."""
    if count is None or count >= len(trips):
        return trips
    ranked = sorted(trips, key=lambda trip: trip.listed_length)
    return [ranked[(2 * index + 1) * len(ranked) // (2 * count)] for index in range(count)]


def length_of(plan):
    return plan.path.length if plan.path else math.inf


def worst_error(name, blocked, trips):
    planner, grid = GridPlanner(name), cell_grid(blocked)
    return max(
        abs(length_of(planner.plan(grid, trip.start, trip.goal)) - trip.listed_length) for trip in trips
    )


def excess_over_sight(blocked, rng, count, names=("any-angle",)):
    """For each planner, by what share each of its paths is longer than the visibility graph's."""
    trips = [trip for _ in range(count) if len(set(trip := open_points(blocked, rng))) == 2]
    best, grid = shortest_by_sight(blocked, trips), cell_grid(blocked)
    excesses = []
    for planner in map(GridPlanner, names):
        lengths = np.array([length_of(planner.plan(grid, *trip)) for trip in trips])
        assert np.array_equal(np.isinf(lengths), np.isinf(best))
        excesses.append(lengths[np.isfinite(best)] / best[np.isfinite(best)] - 1)
    return np.array(excesses)


def drive_with_surprises(blocked, start, goal, rng, rounds):
    """Yields D* Lite's plan and a fresh A*'s, each time that the robot has moved and cells have changed.

    Each time, twenty cells anywhere are flipped, and one on the route a little way ahead is blocked.
    """
    blocked, repairing, fresh = blocked.copy(), GridPlanner("dstar-lite"), GridPlanner("astar")
    plan = repairing.plan(cell_grid(blocked), start, goal)
    for _ in range(rounds):
        rows, columns = (rng.integers(side, size=20) for side in blocked.shape)
        blocked[rows, columns] ^= True
        if plan.path and len(cells := _cells_along(plan.path.points)) > 12:
            start = cells[3]
            blocked[cells[10][::-1]] = True
        for x, y in start, goal:
            blocked[int(y), int(x)] = False
        plan = repairing.plan(grid := cell_grid(blocked), start, goal)
        yield plan, fresh.plan(grid, start, goal)


def _cells_along(points):
    cells = [np.array(points[0], int)]
    for point in points[1:]:
        while len(cells) < 13 and (step := np.sign(point - cells[-1]).astype(int)).any():
            cells.append(cells[-1] + step)
    return [(int(x), int(y)) for x, y in cells]
