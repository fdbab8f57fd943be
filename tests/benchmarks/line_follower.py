"""The line follower: python -m tests.benchmarks.line_follower [cases] [random] [photographs]

It exits 1 if a run does not reach its goal, touches something or strays by 2 cm RMS.
"""

import argparse
import itertools
import sys
from pathlib import Path

from clew.runtime.testing import run_graph
from tests.actors.vision.line import photographs

PHOTOGRAPHS = Path(__file__).parents[3] / "shared" / "data" / "line-frames"
LIGHTS = "dim", "bright", "uneven"


def is_clean(values, seed):
    run = run_graph("line-follower", values | {"stage": "none", "measured": "ruler"}, seed=seed, keep=())
    result, named = run.result, " ".join(f"{key}={value}" for key, value in values.items())
    rmse, most = (1000 * (result[key] or 0) for key in ("cross_track_rmse", "cross_track_max"))
    print(
        f"{named:64} seed {seed:3} {run.seconds:4.0f} s  {result['collisions']} contacts",
        f"{rmse:4.1f} mm RMS {most:5.1f} at most  {result.get('reason', '')}",
        flush=True,
    )
    return result["reached_goal"] and not result["collisions"] and 0 < rmse < 20


def judge_photographs():
    if not PHOTOGRAPHS.is_dir():
        print("Skipped the photographs: put the test data in ../shared/data.")
        return
    errors = photographs.racing_errors(PHOTOGRAPHS)
    far = {name: [f"{error:.0f}" for error in pair] for name, pair in errors.items() if max(pair) > 15}
    print(f"racingrobot: {len(errors) - len(far)} of {len(errors)} within 15 pixels; not {far}")
    for seed in range(3):
        print(
            f"of 24 donkeycar frames, degraded by seed {seed}, missed:",
            photographs.dashes_missed(PHOTOGRAPHS, seed),
        )
    print(f"of {len(photographs.TAPES)} tapes, missed:", photographs.tapes_missed(PHOTOGRAPHS))
    print(f"of {len(photographs.LANES)} lanes, missed:", photographs.lanes_missed(PHOTOGRAPHS))
    print(f"on {len(photographs.BARE)} bare floors, false paths:", photographs.false_paths(PHOTOGRAPHS))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cases", "random", "photographs"])
    parser.add_argument("--steering", default="fuzzy")
    parser.add_argument("--seed", type=int, default=100, help="of the first run; each has its own")
    options, runs = parser.parse_args(), []
    if "photographs" in options.parts:
        judge_photographs()
    if "cases" in options.parts:
        for case, line, light in itertools.product((1, 2, 3, 4), ("white", "black"), LIGHTS):
            # The book searches only in the second case.
            runs.append({"case": case, "line": line, "light": light, "search": case == 2})
    if "random" in options.parts:
        for line, light in itertools.product(("white", "black", "yellow", "blue"), LIGHTS):
            runs.append({"line": line, "light": light})
    steering = {"steering": options.steering}
    clean = [is_clean(values | steering, seed) for seed, values in enumerate(runs, options.seed)]
    print(f"{sum(clean)} of {len(clean)} runs were clean.")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
