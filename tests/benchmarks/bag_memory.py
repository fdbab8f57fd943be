"""Peak memory while a bag plays, beside one ten times as long: python -m tests.benchmarks.bag_memory"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.command import CLEW
from tests.drivers.ros.bags import START, STORAGES, write_bag


def peak_megabytes(storage, frames):
    def entries(m):
        pixels = np.random.default_rng(0).integers(0, 256, (240, 320), np.uint8)
        for frame in range(frames):
            yield frame / 30, "/image", m.image(START + frame / 30, pixels)
            yield frame / 30, "/odom", m.odometry(START + frame / 30, 0.0, 0.0, 0)

    with tempfile.TemporaryDirectory() as folder:
        bag = write_bag(Path(folder), storage, entries)
        Path(folder, "graph.yaml").write_text(
            f"actors: {{bag: {{use: bag-player, params: {{bag: {bag.name}}}}}}}"
        )
        with subprocess.Popen(
            [CLEW, "run", folder, "--clock", "virtual", "--json"], stdout=subprocess.DEVNULL
        ) as run:
            return os.wait4(run.pid, 0)[2].ru_maxrss / 1024


if __name__ == "__main__":
    for storage in STORAGES:
        short, long = (peak_megabytes(storage, frames) for frames in (300, 3000))
        print(f"{storage}: {short:.0f} MB, and ten times as long {long:.0f} MB: {long / short:.2f}")
