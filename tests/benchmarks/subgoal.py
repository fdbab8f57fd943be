"""The subgoal navigator: python -m tests.benchmarks.subgoal [cases] [rooms]

It exits 1 if a case of the book ends 4 cm from its goal, touches something or, where nothing moves, is 15 %
longer than the shortest path; or if under 95 % of the random rooms are crossed with no contact.
"""

import argparse
import math
import statistics
import sys

from clew.runtime.testing import run_graph


def cross(values, seed):
    run = run_graph("subgoal", values, seed=seed, keep=())
    result = run.result | {"path_ratio": run.result["path_ratio"] or math.inf}
    print(
        f"{values.get('world', 'random'):6} seed {seed:4} {run.seconds:4.0f} s ",
        f"{result['collisions']} contacts {100 * result['goal_error']:5.1f} cm ",
        f"ratio {result['path_ratio']:5.3f}",
        f"{result['subgoals']:2} subgoals {result['detours']:2} detours  {result['reason'] or ''}",
        flush=True,
    )
    return result


def count_clean(name, results, error=math.inf, ratio=math.inf):
    errors, ratios = ([result[key] for result in results] for key in ("goal_error", "path_ratio"))
    clean = sum(
        result["reached_goal"] and not result["collisions"] and off <= error and longer <= ratio
        for result, off, longer in zip(results, errors, ratios, strict=True)
    )
    print(
        f"{name}: {clean} of {len(results)} clean. Median and worst:",
        f"{100 * statistics.median(errors):.1f} and {100 * max(errors):.1f} cm,",
        f"ratio {statistics.median(ratios):.2f} and {max(ratios):.2f}.",
    )
    return clean


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cases", "rooms"])
    parser.add_argument("--seed", type=int, default=2000, help="of the first run; each has its own")
    parser.add_argument("--repeats", type=int, default=10, help="of each case")
    parser.add_argument("--rooms", type=int, default=50)
    parser.add_argument("--wheels-alone", action="store_true", help="as the book: no fixes by the walls")
    options, is_met = parser.parse_args(), True
    values = {"walls": not options.wheels_alone}
    for case in (1, 2, 3, 4) if "cases" in options.parts else ():
        world = f"case-{case}"
        results = [cross(values | {"world": world}, options.seed + n) for n in range(options.repeats)]
        is_met &= count_clean(world, results, 0.04, 1.15 if case <= 2 else math.inf) == len(results)
    if "rooms" in options.parts:
        results = [cross(values, options.seed + n) for n in range(options.rooms)]
        is_met &= count_clean("rooms", results) >= 0.95 * len(results)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
