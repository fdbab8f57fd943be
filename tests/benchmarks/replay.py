"""The mouse's speed on the virtual clock, and in replay of a live run that was recorded under overload."""

import os
import statistics
import subprocess
import sys
import tempfile

from tests.command import clew_json

ROUNDS = 7
HOGS_PER_CORE = 3
HOG = "import signal\nsignal.alarm(300)\nwhile True: pass"


def record_under_overload(folder):
    # Each has a session of its own, since Linux shares the processor between sessions first.
    command = [sys.executable, "-c", HOG]
    hogs = [subprocess.Popen(command, start_new_session=True) for _ in range(HOGS_PER_CORE * os.cpu_count())]
    try:
        return clew_json("run", "micromouse", "--for", 60, cwd=folder)
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()


def main():
    runs = [clew_json("run", "micromouse", "--clock", "virtual") for _ in range(ROUNDS)]
    print(
        "virtual clock: "
        f"{statistics.median(run['seconds'] / run['wall_seconds'] for run in runs):.1f}× real time"
    )
    with tempfile.TemporaryDirectory() as folder:
        run = record_under_overload(folder)
        dropped = {name: actor["dropped"] for name, actor in run["actors"].items() if actor["dropped"]}
        print(f"live under overload: {run['seconds']:.1f} s, {run['result']}, dropped {dropped}")
        replays = [clew_json("replay", run["recording"]) for _ in range(ROUNDS)]
    speed = statistics.median(replay["speed"] for replay in replays)
    print(f"replay: identical {all(replay['identical'] for replay in replays)}, {speed:.1f}× real time")


if __name__ == "__main__":
    main()
