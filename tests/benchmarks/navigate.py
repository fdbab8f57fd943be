"""navigate in random rooms: python -m tests.benchmarks.navigate [exact] [ruler] [triple]

It exits 1 if under 96 % of the exact runs or 95 % of the ruler ones are clean, or if any run claims a goal
that it missed or has to be cut off.
"""

import argparse
import statistics
import sys

from clew.runtime.testing import run_graph

PARTS = {
    "exact": ({}, 50, 0.96),
    "ruler": ({"measured": "ruler"}, 40, 0.95),
    "triple": ({"measured": "ruler", "errors.scale": 3}, 25, 0),
}


def drive(values, seed):
    run = run_graph("navigate", values, seed=seed, keep=())
    result = run.result | {"seconds": run.seconds}
    result["is_clean"] = result["reached_goal"] and not result["collisions"]
    print(
        f"seed {seed:4} {run.seconds:4.0f} s {result['collisions']} contacts",
        f"{100 * result['goal_error']:6.1f} cm",
        result["reason"] or "",
        flush=True,
    )
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seed", type=int, default=1000, help="of the first room; each part adds 1000")
    parser.add_argument("--rooms", type=int, help="in each part")
    parser.add_argument("--rig", default="sim")
    options, is_met = parser.parse_args(), True
    for name in options.parts:
        values, rooms, share = PARTS[name]
        first = options.seed + 1000 * list(PARTS).index(name)
        results = [drive(values | {"rig": options.rig}, first + n) for n in range(options.rooms or rooms)]
        clean = [result for result in results if result["is_clean"]]
        counts = {
            key: sum(bool(result.get(key)) for result in results)
            for key in ("collisions", "false_claims", "cut_off")
        }
        print(f"{name}: {len(clean)} of {len(results)} clean. Runs with: {counts}")
        for key in ("goal_error", "pose_rmse", "seconds") if clean else ():
            figures = [result[key] for result in clean]
            print(f"  {key} of those: median {statistics.median(figures):.3f}, worst {max(figures):.3f}")
        is_met &= len(clean) >= share * len(results) and not counts["false_claims"] + counts["cut_off"]
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
