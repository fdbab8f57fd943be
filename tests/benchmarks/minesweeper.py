"""The minesweeper on random fields: python -m tests.benchmarks.minesweeper [--fields N] [KEY=VALUE ...]

Every fifth field has a further goal that lies on a mine. It exits 1 if any run misses a goal within reach,
touches a mine, or has a position error of 2 cm or of half that of odometry.
"""

import argparse
import statistics
import sys
import time

from clew.runtime.testing import run_graph

COUNTS = "goals_reached", "goals_missed", "mines_hit", "mines_found", "finds", "false_alarms", "sweeps"
LENGTHS = "pose_rmse", "odometry_rmse", "wheel_clearance"
HEADINGS = "seed", "goals", "missed", "hit", "found", "finds", "false", "sweeps", "rmse mm", "odom mm"


def sweep_field(seed, values=None):
    defaults = {"overhead": "none", "world.mined_goals": int(seed % 5 == 4)}
    run = run_graph("minesweeper", defaults | (values or {}), seed=seed, keep=())
    return run.result | {"seconds": run.seconds}


def is_clean(result):
    is_sure = result["pose_rmse"] < min(0.02, result["odometry_rmse"] / 2)
    return is_sure and not (result["goals_missed"] or result["mines_hit"] or result["collisions"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("values", nargs="*", help="as for --set")
    parser.add_argument("--fields", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    values = {"measured": "ruler"} | dict(value.split("=", 1) for value in options.values)
    print(*(f"{heading:>8}" for heading in (*HEADINGS, "clear mm", "scanned", "seconds")))
    results, began = [], time.process_time()
    for seed in range(options.first, options.first + options.fields):
        results.append(result := sweep_field(seed, values))
        figures = [*(1000 * result[key] for key in LENGTHS), 100 * result["scanned"], result["seconds"]]
        row = [seed, *(result[key] for key in COUNTS), *(f"{figure:.1f}" for figure in figures)]
        print(
            *(f"{value:>8}" for value in row),
            "" if is_clean(result) else f"FAILED: {result['reason']}",
            flush=True,
        )
    for result in results:
        result["rmse_over_odometry"] = result["pose_rmse"] / result["odometry_rmse"]
    print(
        "In all:", ", ".join(f"{key} {sum(result[key] for result in results)}" for key in (*COUNTS, "mines"))
    )
    for key in (*LENGTHS, "rmse_over_odometry", "scanned", "seconds"):
        column = [result[key] for result in results]
        print(f"{key}: median {statistics.median(column):.4g}, from {min(column):.4g} to {max(column):.4g}")
    speed = sum(result["seconds"] for result in results) / (time.process_time() - began)
    clean = sum(map(is_clean, results))
    print(f"{clean} of {len(results)} runs were clean, at {speed:.0f} times real time.")
    return 0 if clean == len(results) else 1


if __name__ == "__main__":
    sys.exit(main())
