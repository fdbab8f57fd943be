"""Makes this folder's recordings. In a copy of it, with an ARM64 Python: `python record.py [GRAPH...]`.

They hold the paths of that copy and of the installation, so choose neutral ones, such as under /tmp/arm.
"""

import lzma
import sys
from pathlib import Path

from clew.runtime.platform.environment import make_repeatable

QUIET = {"camera.flaws.noise": 0}  # noise does not compress
# Seconds and settings. Past 5 s a recording has checkpoints.
RUNS = {
    "probe.yaml": (6.5, {}),
    "slam": (6, {}),
    "slam-log": (2, {}),
    "drive": (1, {}),
    "maze-solver": (1, {}),
    "calibrate-wheels": (1, {}),
    "calibrate-bearings": (5.2, {}),
    "minesweeper": (1, {}),
    "overhead-maze": (0.6, {}),
    "stereo-slam": (1, {}),
    "line-follower": (0.4, QUIET),
    "subgoal": (0.4, QUIET),
    "navigate": (0.3, QUIET),
    "map-markers": (0.15, QUIET),
    "plan": (1, {}),
    "micromouse": (0.3, QUIET),
}

if __name__ == "__main__":
    make_repeatable()
    from clew.runtime.testing import run_graph

    for graph in sys.argv[1:] or RUNS:
        seconds, values = RUNS[graph]
        path = Path(graph).with_suffix(".mcap")
        run_graph(graph, values, seconds=seconds, record=path, keep=[])
        size = Path(f"{path}.xz").write_bytes(lzma.compress(path.read_bytes()))
        path.unlink()
        print(graph, size, flush=True)
