"""The grid planners on the Moving AI maps: python -m tests.benchmarks.grid_planners PART [MAP ...]

lengths    astar and dstar-lite against the published length of every scenario
speed      astar against the `pathfinding` and `tcod` packages, on the 512 × 512 maps
repairs    dstar-lite against a fresh astar, as a robot drives and cells change
any-angle  every planner against the visibility graph, on pieces of the maps

It exits 1 if a target is missed.
"""

import argparse
import math
import sys
import time
from pathlib import Path
from typing import get_args

import numpy as np

from clew.actors.planning.grid import GridPlanner, PlannerName
from tests.actors.planning.grid import trials
from tests.actors.planning.grid.oracles import cell_grid

MAPS = Path(__file__).parents[3] / "shared" / "data" / "movingai"


def print_row(name, *values):
    print(f"{name:18}", *(f"{v:>13.4g}" if isinstance(v, float) else f"{v:>13}" for v in values), flush=True)


def lengths(maps, options):
    names, worst = [options.planner] if options.planner else ["astar", "dstar-lite"], 0
    print_row("worst error", "scenarios", *names)
    for title, (blocked, trips) in maps.items():
        trips = trials.spread(trips, options.sample)
        errors = [trials.worst_error(name, blocked, trips) for name in names]
        print_row(title, len(trips), *errors)
        worst = max(worst, *errors)
    return worst < 0.01


def milliseconds(search, trips):
    """For each trip. Quick searches are repeated, as the processor's clock may tick coarsely."""
    began, count = time.process_time(), 0
    while (spent := time.process_time() - began) < 0.25:
        for trip in trips:
            assert search(*(tuple(map(int, end)) for end in (trip.start, trip.goal)))
        count += len(trips)
    return 1000 * spent / count


def searches(blocked):
    """Each is set up once for the map. tcod cuts corners, which it cannot be told not to do."""
    import tcod.path
    from pathfinding.core.diagonal_movement import DiagonalMovement
    from pathfinding.core.grid import Grid
    from pathfinding.finder.a_star import AStarFinder

    planner, grid = GridPlanner("astar"), cell_grid(blocked)
    costs = np.ascontiguousarray(~blocked.T, np.int8)
    classic = tcod.path.AStar(costs, diagonal=math.sqrt(2))
    graph = tcod.path.SimpleGraph(cost=costs, cardinal=1000, diagonal=1414)
    nodes = Grid(matrix=(~blocked).tolist())
    finder = AStarFinder(diagonal_movement=DiagonalMovement.only_when_no_obstacle)

    def pathfinder(start, goal):
        search = tcod.path.Pathfinder(graph)
        search.add_root(start)
        return len(search.path_to(goal))

    return (
        lambda start, goal: planner.plan(grid, start, goal).path,
        lambda start, goal: classic.get_path(*start, *goal),
        pathfinder,
        lambda start, goal: finder.find_path(nodes.node(*start), nodes.node(*goal), nodes)[0],
    )


def speed(maps, options):
    print_row("ms a search", "astar", "tcod AStar", "Pathfinder", "pathfinding", "× tcod", "× pathfinding")
    is_met = True
    for title, (blocked, trips) in maps.items():
        if blocked.shape == (512, 512):
            sample = trials.spread(trips, options.sample or 3)
            ours, *tcod, python = (milliseconds(search, sample) for search in searches(blocked))
            print_row(title, ours, *tcod, python, min(tcod) / ours, python / ours)
            is_met &= min(tcod) >= ours and python >= 30 * ours
    return is_met


def repairs(maps, options):
    print_row("cells expanded", "replans", "dstar-lite", "astar", "ratio", "differing")
    rng, is_met = np.random.default_rng(0), True
    for title, (blocked, trips) in maps.items():
        plans = [
            pair
            for trip in trials.spread(trips, options.sample or 2)
            for pair in trials.drive_with_surprises(blocked, trip.start, trip.goal, rng, 20)
        ]
        for label, has_route in (title, True), ("  with no route", False):
            if pairs := [pair for pair in plans if bool(pair[1].path) == has_route]:
                wrong = sum(not math.isclose(*map(trials.length_of, pair)) for pair in pairs)
                repaired, fresh = np.mean([[plan.expanded for plan in pair] for pair in pairs], axis=0)
                print_row(label, len(pairs), round(repaired), round(fresh), fresh / max(repaired, 1), wrong)
                is_met &= not wrong
    return is_met


def any_angle(maps, options):
    names, rng, pooled = get_args(PlannerName), np.random.default_rng(0), []
    print_row("% over shortest", "trips", *names)
    for title, (blocked, _) in maps.items():
        side = 40 if blocked.size < 10_000 or "random" in title else 96  # brute force needs few corners
        pieces = np.lib.stride_tricks.sliding_window_view(blocked, (side, side))
        excesses = []
        while len(excesses) < (options.sample or 2):
            piece = pieces[tuple(rng.integers(pieces.shape[:2]))]
            if 0.03 < piece.mean() < 0.7:
                excesses.append(trials.excess_over_sight(piece, rng, 40, names))
        pooled.append(100 * np.hstack(excesses))
        print_row(title, pooled[-1].shape[1], *pooled[-1].mean(axis=1))
    everything = np.hstack(pooled)
    print_row("mean", everything.shape[1], *everything.mean(axis=1))
    print_row("worst", "", *everything.max(axis=1))
    return everything[names.index("any-angle")].mean() < 0.5


def main():
    parts = {"lengths": lengths, "speed": speed, "repairs": repairs, "any-angle": any_angle}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("maps", nargs="*", type=Path, help="each with its .scen beside it")
    parser.add_argument("--sample", type=int, help="scenarios, or pieces, of each map")
    parser.add_argument("--planner", choices=("astar", "dstar-lite"), help="for lengths: only this one")
    options = parser.parse_intermixed_args()
    maps = {path.stem: trials.moving_ai(path) for path in options.maps or sorted(MAPS.glob("*/*.map"))}
    if not maps:
        print("Skipped: give Moving AI maps, or put the test data in ../shared/data.")
    elif not parts[options.part](maps, options):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
