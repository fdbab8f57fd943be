"""A mouse that makes a `MazeWalk`'s moves in a true maze, with no runtime, and the answers to check it by."""

import csv

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from clew.actors.missions.micromouse.walk import MazeWalk
from clew.actors.planning.maze.solvers import make_solver
from clew.schemas import Heading, Wall
from clew.schemas.cell_moves import CellWalls

SOLVERS = ("flood", 2), ("potential", 2), ("potential", 3), ("potential-basic", 2), ("potential-basic", 3)


def walk_through(maze, solver="flood", equation=2, mission="reach", recalled=None):
    """The finished walk, and every cell that the mouse was in."""
    walk = MazeWalk(maze.rules, make_solver(solver, equation), mission, recalled)
    trail, heading, walls = [maze.rules.start], maze.rules.heading, {}
    while True:
        if (cell := trail[-1]) not in walls:
            walls[cell] = tuple(side for side in Heading if maze.wall(cell, side) == Wall.PRESENT)
        move = walk.step(CellWalls(cell=cell, heading=heading, walls=walls[cell]))
        if move is None:
            return walk, trail
        heading = move.heading
        for _ in range(move.cells):
            assert maze.wall(trail[-1], heading) != Wall.PRESENT, f"drove into a wall from {trail[-1]}"
            trail.append(heading.beyond(trail[-1]))
        assert len(trail) < 1000 * maze.vertical.size, "the mouse is circling"


def true_shortest(maze):
    """Moves from the start to the nearest goal by SciPy's search, or None."""
    rules = maze.rules
    index = np.arange(rules.columns * rules.rows).reshape(rules.columns, rules.rows)
    east, north = maze.vertical[1:-1] != Wall.PRESENT, maze.horizontal[:, 1:-1] != Wall.PRESENT
    ends = np.r_[index[:-1][east], index[:, :-1][north]], np.r_[index[1:][east], index[:, 1:][north]]
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(index.size, index.size)).tocsr()
    moves = shortest_path(graph, directed=False, unweighted=True, indices=index[rules.start])
    least = min(moves[index[goal]] for goal in rules.goals)
    return int(least) if np.isfinite(least) else None


def maze_files(folder):
    return sorted(path for path in folder.glob("*/*") if path.is_file())


def labelled_shortest(folder):
    with (folder / "shortest_steps.model-labelled.csv").open() as stream:
        steps = {folder / row["file"]: row["shortest_steps"] for row in csv.DictReader(stream)}
    return {path: int(text) if text.isdigit() else None for path, text in steps.items()}


def fault_in(walk, trail, shortest):
    """What is wrong with a finished walk in a maze whose shortest route has so many moves, if anything."""
    rules = walk.map.rules
    if shortest is None:
        return None if walk.outcome.startswith("there is no route") else f"no route, but {walk.outcome}"
    if trail[-1] not in rules.goals:
        return f"ended in {trail[-1]}: {walk.outcome}"
    if walk.contest is None:
        return None
    if not walk.contest.is_proved or walk.contest.route.cost != shortest:
        return f"the best route has {shortest} moves, but it has {walk.contest.route}"
    return None if trail[-1 - shortest] == rules.start else "the last run was not by a shortest route"
