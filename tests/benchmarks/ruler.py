"""Missions on a robot measured with a ruler: python -m tests.benchmarks.ruler [--scale 3] [GRAPH ...]

It exits 1 if a run claims a goal that it missed or has to be cut off; and at a scale of 1, if under 95 % of
a mission's runs reach the goal with no contact.
"""

import argparse
import statistics
import sys

from clew.runtime.testing import run_graph

# What each is run with, and the results whose median and range are shown.
MISSIONS = {
    "line-follower": ({"stage": "none"}, ("cross_track_rmse", "cross_track_max")),
    "minesweeper": ({"overhead": "none"}, ("pose_rmse", "odometry_rmse", "wheel_clearance", "scanned")),
    "overhead-maze": ({}, ("score_seconds", "candies", "pose_rmse", "clearance")),
    "stereo-slam": ({}, ("landmarks", "map_error", "map_rmse", "pose_rmse", "world_map_error")),
}


def verdicts(result):
    reached, claimed = bool(result["reached_goal"]), bool(result.get("claimed_goal"))
    has_touched = bool(result["collisions"] or result.get("mines_hit"))
    return {
        "clean": reached and not has_touched,
        "touched": has_touched,
        "claimed": claimed,
        "falsely": claimed and not reached,
        "cut off": bool(result.get("cut_off")) or "without stopping" in result.get("reason", ""),
    }


def try_once(graph, seed, scale):
    values, figures = MISSIONS[graph]
    run = run_graph(graph, values | {"measured": "ruler", "errors.scale": scale}, seed=seed, keep=())
    result = run.result | {"seconds": run.seconds}
    print(
        f"{graph:14} x{scale:g} seed {seed}",
        *(name for name, holds in verdicts(result).items() if holds),
        *(f"{key}={result[key]:.3g}" for key in (*figures, "seconds") if result.get(key) is not None),
        result.get("reason", ""),
        flush=True,
    )
    return result


def summarise(graph, results):
    counts = {name: sum(verdicts(result)[name] for result in results) for name in verdicts(results[0])}
    print(f"{graph}, of {len(results)}:", ", ".join(f"{count} {name}" for name, count in counts.items()))
    for key in (*MISSIONS[graph][1], "seconds"):
        if column := [result[key] for result in results if result.get(key) is not None]:
            print(f"  {key}: median {statistics.median(column):.3g}, {min(column):.3g} to {max(column):.3g}")
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", default=list(MISSIONS), help=", ".join(MISSIONS))
    parser.add_argument("--runs", type=int, default=40, help="of each")
    parser.add_argument("--first", type=int, default=7000, help="the first seed")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the errors")
    options, is_sound = parser.parse_args(), True
    for graph in options.graphs:
        seeds = range(options.first, options.first + options.runs)
        counts = summarise(graph, [try_once(graph, seed, options.scale) for seed in seeds])
        is_sound &= not (counts["falsely"] or counts["cut off"])
        is_sound &= options.scale > 1 or counts["clean"] >= 0.95 * options.runs
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())
