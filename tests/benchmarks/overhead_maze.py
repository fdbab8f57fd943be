"""Random mazes: python -m tests.benchmarks.overhead_maze [--mazes N] [--first SEED] [TRIAL ...]

Each trial meets the same mazes. It exits 1 if any run is not clean, or if candies do not pay.
"""

import argparse
import sys
import time
from statistics import mean

from clew.runtime.testing import run_graph

TRIALS = {"slow": {"frame_rate": 0.5, "latency": 0.4}, "usual": {}, "no-candies": {"collect": False}}


def leave(trial, seed):
    began = time.process_time()
    result = run_graph("overhead-maze", TRIALS[trial] | {"measured": "ruler"}, seed=seed, keep=()).result
    print(
        f"{trial:10} seed {seed:3}  contacts {result['collisions']}  candies {result['candies']}",
        f" score {result['score_seconds'] or 0:5.1f} s  clear {1000 * result['clearance']:3.0f} mm",
        f" rmse {1000 * result.get('pose_rmse', 0):4.1f} mm  cpu {time.process_time() - began:4.1f} s ",
        result["reason"],
        flush=True,
    )
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", default=list(TRIALS), help=", ".join(TRIALS))
    parser.add_argument("--mazes", type=int, default=50)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first maze")
    options = parser.parse_args()
    is_clean, scores = True, {}
    for trial in options.trials:
        results = [leave(trial, options.first + maze) for maze in range(options.mazes)]
        out = [result for result in results if result["reached_goal"]]
        clean = sum(not result["collisions"] for result in out)
        is_clean &= clean == len(results)
        print(f"{trial}: {clean} of {len(results)} left with no contact.", flush=True)
        if out:
            scores[trial] = mean(result["score_seconds"] for result in out)
            print(
                f"  mean score {scores[trial]:.1f} s, candies {mean(r['candies'] for r in out):.2f},",
                f"pose error {1000 * mean(r['pose_rmse'] for r in out):.1f} mm;",
                f"least clearance {1000 * min(r['clearance'] for r in out):.0f} mm",
            )
    pays = not {"usual", "no-candies"} <= scores.keys() or scores["usual"] < scores["no-candies"]
    return 0 if is_clean and pays else 1


if __name__ == "__main__":
    sys.exit(main())
