"""The mouse loses its camera for a while, at one moment after another: python -m tests.benchmarks.blackouts

The moments lie in the first seconds, before the filter has learnt the errors of the wheels.
"""

from importlib.resources import files
from itertools import product
from multiprocessing import Pool

from clew.runtime.testing import run_graph
from tests.graphs.bad_link import mouse_over

MAZE = str(files("clew.graphs") / "worlds" / "micromouse" / "maze-16x16.txt")
MISSIONS = {"search": {}, "speed run": {"mission": "contest", "load": MAZE, "trust": True}}
MOMENTS = [tenths / 10 for tenths in range(1, 61)]
SEEDS = range(8)
BLIND = 2.5


def clearance(values, moment, seed):
    graph = mouse_over(blackouts=[(moment, moment + BLIND)])
    return run_graph(graph, values, seed=seed, seconds=moment + BLIND + 1.5, keep=()).result["clearance"]


def main():
    with Pool() as pool:
        for name, values in MISSIONS.items():
            gaps = pool.starmap(clearance, product([values], MOMENTS, SEEDS))
            least = 1000 * min(gaps)
            print(
                f"{name}: {gaps.count(0)} of {len(gaps)} runs touched a wall; least clearance {least:.1f} mm"
            )


if __name__ == "__main__":
    main()
