"""Solvers on mazes: python -m tests.benchmarks.solvers [--mission contest] [--solver NAME] [MAZE ...]

With no mazes it takes all of the test data. The table is of cells moved in the solvable classic mazes, or
in those given. It exits 1 if a goal is missed, or if a contest's route is not proved or not the shortest.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import (
    SOLVERS,
    fault_in,
    labelled_shortest,
    maze_files,
    true_shortest,
    walk_through,
)

MAZES = Path(__file__).parents[3] / "shared" / "data" / "mazes"


def print_row(name, values):
    print(f"{name:20}", *(f"{value:>9}" for value in values), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mazes", nargs="*", type=Path)
    parser.add_argument("--mission", choices=("reach", "contest"), default="reach")
    parser.add_argument("--solver", choices=dict(SOLVERS))
    parser.add_argument("--equation", type=int, choices=(2, 3))
    options = parser.parse_args()
    mazes = {path: read_maze(path) for path in options.mazes or maze_files(MAZES)}
    if not mazes:
        print("Skipped: give maze files, or put the test data in ../shared/data.")
        return 0
    shortest = {path: true_shortest(maze) for path, maze in mazes.items()}
    shortest |= labelled_shortest(MAZES) if MAZES.is_dir() else {}
    solvable = [path for path in mazes if shortest[path] is not None]
    tabled = [path for path in solvable if options.mazes or path.parent.name == "classic"] or list(mazes)
    print(f"{len(mazes)} mazes, {len(solvable)} solvable, {len(tabled)} in the table")
    print_row("solver, equation", ("right", "median", "mean", "90 %", "most", "µs a move"))
    faults = []
    for solver, equation in SOLVERS:
        if options.solver not in (None, solver) or options.equation not in (None, equation):
            continue
        moves, right, began = {}, 0, time.process_time()
        for path, maze in mazes.items():
            walk, trail = walk_through(maze, solver, equation, options.mission)
            moves[path] = len(trail) - 1
            if fault := fault_in(walk, trail, shortest[path]):
                faults.append(f"{solver} {equation}, {path}: {fault}")
            right += not fault
        cost = 1e6 * (time.process_time() - began) / max(sum(moves.values()), 1)
        counts = [moves[path] for path in tabled]
        figures = right, np.median(counts), np.mean(counts), np.percentile(counts, 90), max(counts), cost
        print_row(solver if solver == "flood" else f"{solver} {equation}", map(round, figures))
    print(*faults, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
