"""The subgoal navigator under `ruler`: python -m tests.benchmarks.subgoal [cases] [pushes] [rooms] [tripled]

It exits 1 if a case of the book ends 4.4 cm from its goal or touches something; if under 95 % of the random
rooms end within 4.4 cm with no contact; or if any run claims a goal that it missed, or has to be cut off.
"""

import argparse
import math
import statistics
import sys
import tempfile
from pathlib import Path

import yaml

from clew.runtime.graph.catalog import package_folder
from clew.runtime.testing import run_graph

NEAR = 0.044  # as the book's robot ended


def cross(name, values, seed):
    run = run_graph("subgoal", values, seed=seed, keep=())
    result = run.result | {"path_ratio": run.result["path_ratio"] or math.inf, "seconds": run.seconds}
    print(
        f"{name:7} seed {seed:4} {run.seconds:4.0f} s ",
        f"{result['collisions']} contacts {100 * result['goal_error']:5.1f} cm ",
        f"ratio {result['path_ratio']:5.3f}",
        f"{result['subgoals']:2} subgoals {result['detours']:2} detours  {result['reason'] or ''}",
        flush=True,
    )
    return result


def missed(learned, errors):
    told = {"pitch_deg": 25, "roll_deg": 0, "yaw_deg": 0, "height": 0.28, "delay": 0, "lag": 0}
    return {key: learned[key] - value - errors[key] for key, value in told.items()}


def score(name, values, seeds):
    """The share of clean runs, or -1 if one was dishonest or endless."""
    results = [cross(name, values, seed) for seed in seeds]
    clean = sum(
        one["claimed_goal"] and not one["collisions"] and one["goal_error"] <= NEAR for one in results
    )
    claimed = [one for one in results if one["claimed_goal"]]
    false = sum(not one["reached_goal"] for one in claimed)
    endless = sum(bool(one.get("cut_off")) for one in results)
    struck = sum(one["struck_standing"] for one in results)
    print(
        f"{name}: {clean} of {len(results)} clean, {len(claimed)} claimed, {false} falsely,",
        f"{endless} cut off,",
        f"{sum(one['collisions'] for one in results) - struck} contacts and {struck} blows while standing.",
    )
    for key in ("goal_error", "path_ratio", "seconds") if claimed else ():
        figures = [one[key] for one in claimed]
        print(f"  {key} of those claimed: median {statistics.median(figures):.3f}, worst {max(figures):.3f}")
    misses = [missed(one["learned"], one["errors"]) for one in results if one["settled"]]
    for key in misses[0] if misses else ():
        print(f"  {key} as learned: worst miss {max(abs(miss[key]) for miss in misses):.3f}")
    return -1 if false or endless else clean / len(results)


def pushed_at(second, folder):
    """Case 4, with its second push then."""
    world = yaml.safe_load((package_folder("clew.graphs") / "worlds/subgoal/case-4.yaml").read_text())
    world["things"][1]["after"] = second
    (path := Path(folder) / f"push-{second}.yaml").write_text(yaml.safe_dump(world))
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cases", "pushes", "rooms", "tripled"])
    parser.add_argument("--seed", type=int, default=3000, help="of the first run; each has its own")
    parser.add_argument("--repeats", type=int, default=5, help="of each case and each push")
    parser.add_argument("--pushes", type=int, nargs="+", default=range(17, 22), help="their seconds")
    parser.add_argument("--rooms", type=int, default=50)
    parser.add_argument("--tripled", type=int, default=35, help="rooms with three times the errors")
    parser.add_argument("--rig", default="sim")
    parser.add_argument("--wheels-alone", action="store_true", help="as the book: no fixes by the walls")
    options, is_met = parser.parse_args(), True
    values = {"measured": "ruler", "rig": options.rig, "walls": not options.wheels_alone}

    def seeds(count, skipped=0):
        return range(options.seed + skipped, options.seed + skipped + count)

    for world in ("case-1", "case-2", "case-3") if "cases" in options.parts else ():
        is_met &= score(world, values | {"world": world}, seeds(options.repeats)) == 1
    with tempfile.TemporaryDirectory() as folder:
        for second in options.pushes if "pushes" in options.parts else ():
            pushed = values | {"world": pushed_at(second, folder)}
            is_met &= score(f"push {second}", pushed, seeds(options.repeats)) >= 0
    if "rooms" in options.parts:
        is_met &= score("rooms", values, seeds(options.rooms)) >= 0.95
    if "tripled" in options.parts:
        is_met &= score("tripled", values | {"errors.scale": 3}, seeds(options.tripled, options.rooms)) >= 0
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
