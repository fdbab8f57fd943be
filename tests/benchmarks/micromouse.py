"""The camera mouse on contest mazes: python -m tests.benchmarks.micromouse [--seeds N] [MAZE ...]

With no mazes it runs every classic/apec*.txt of the test data. It exits 1 if any run is not clean.
"""

import argparse
import sys
import time
from pathlib import Path

from clew.runtime.testing import run_graph

CLASSIC = Path(__file__).parents[3] / "shared" / "data" / "mazes" / "classic"
HEADINGS = "seed", "goal", "contacts", "wrong", "cells", "seconds", "rmse mm", "clear mm", "× real"


def print_row(name, values, remark=""):
    print(f"{name:24}", *(f"{value:>8}" for value in values), remark, flush=True)


def solve(maze, seed):
    """Print one run, and say whether it was clean. Its speed is in CPU time, with the actors' start."""
    began = time.process_time()
    run = run_graph("micromouse", {"maze": str(maze)}, seed=seed, keep=())
    speed, result = run.seconds / (time.process_time() - began), run.result
    counts = [result[key] for key in ("collisions", "wrong_walls", "cells_moved")]
    figures = run.seconds, 1000 * result["pose_rmse"], 1000 * result["clearance"], speed
    reached = result["reached_goal"]
    row = [seed, "yes" if reached else "NO", *counts, *(f"{figure:.1f}" for figure in figures)]
    print_row(maze.stem, row, "" if reached else result["reason"])
    return reached and not result["collisions"] and not result["wrong_walls"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mazes", nargs="*", type=Path, default=sorted(CLASSIC.glob("apec*.txt")))
    parser.add_argument("--seeds", type=int, default=1, help="runs of each maze; every run has its own seed")
    options = parser.parse_args()
    if not options.mazes:
        print("Skipped: give maze files, or put the test data in ../shared/data.")
        return 0
    run_graph("micromouse", seconds=0.2, keep=())  # loads the compiled code
    print_row("maze", HEADINGS)
    clean = [solve(maze, seed) for seed, maze in enumerate(options.mazes * options.seeds)]
    print(f"{sum(clean)} of {len(clean)} runs reached the goal with no contact and no wrong wall.")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
