"""The live mouse, with its filter, map and planner each killed once in every run, at random moments."""

import argparse
import os
import random
import signal
import tempfile
import time
from pathlib import Path

from tests.command import clew_json
from tests.running import Running, wait_for

VICTIMS = "ekf", "mapper", "planner"


def trial(seed, options, folder):
    rng, path = random.Random(seed), folder / "run.mcap"
    moments = sorted((rng.uniform(0.3, options.within), name) for name in VICTIMS)
    with Running(options.graph, *options.flags, "--seed", seed, "--record", path, "--for", 120) as run:
        wait_for(run.status, "the run")
        for moment, name in moments:
            while run.process.poll() is None:
                actor = (status := run.status()) and status["actors"][name]
                if actor and status["seconds"] >= moment and actor["state"] == "running":
                    os.kill(actor["pid"], signal.SIGKILL)
                    break
                time.sleep(0.05)
        outcome = run.outcome()
    result, verdict = outcome["result"], clew_json("replay", path)
    kills = sum(outcome["actors"][name]["restarts"] for name in VICTIMS)
    shown = {key: result.get(key) for key in ("reached_goal", "collisions", "claimed_goal", "reason")}
    print(
        seed,
        f"{outcome['seconds']:.1f} s",
        f"kills {kills}",
        shown,
        "identical",
        verdict["identical"],
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Further flags go to clew run.")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 20), metavar=("FIRST", "END"))
    parser.add_argument("--within", type=float, default=8, help="the last moment of a kill, in seconds")
    parser.add_argument("--graph", default="micromouse")
    options, flags = parser.parse_known_args()
    options.flags = flags
    for seed in range(*options.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            trial(seed, options, Path(scratch))
