"""What checkpoints, --keep and compression cost and save, each as a ratio within one run."""

import argparse
import contextlib
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from clew.runtime.checkpoints import notes
from clew.runtime.checkpoints.moments import actor_at
from clew.runtime.testing import run_graph
from tests.command import CLEW
from tests.runtime.examples import keepers

CHAIN = {
    "clock": {"use": "keepers:Clock", "params": {"period": 0.1}},
    "hoarder": {"use": "keepers:Hoarder", "inputs": {"plain": "clock.out"}},
    "camera": {"use": "keepers:Camera", "params": {"period": 0.1, "rows": 4, "noisy": True}},
}


def run(folder, seconds, *flags):
    """The recording, and the most disk and memory that the run took."""
    shutil.copy(keepers.__file__, folder)
    (folder / "graph.yaml").write_text(json.dumps({"actors": CHAIN}))
    path = Path(tempfile.mkdtemp(dir=folder), "run.mcap")
    command = [
        CLEW,
        "run",
        folder,
        "--clock",
        "virtual",
        "--for",
        seconds,
        "--record",
        path,
        "--json",
        *flags,
    ]
    disk = memory = 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(OSError, psutil.Error):
                disk = max(disk, sum(file.stat().st_size for file in path.parent.iterdir()))
                memory = max(memory, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.005)
    return path, disk, memory


def moments(folder):
    slowest = {}
    for seconds in 60, 3600:
        path, times = run(folder, seconds)[0], []
        actor_at(path, "hoarder", 1)
        for share in 0.1, 0.5, 0.9, 1:
            began = time.process_time()
            actor_at(path, "hoarder", share * seconds - 0.1)  # just before a checkpoint is the worst
            times.append(time.process_time() - began)
        slowest[seconds] = max(times)
    print(f"At a moment: {slowest[60]:.3f} s in a minute's recording, {slowest[3600]:.3f} s in an hour's")


def keep(folder):
    for seconds, flags in (180, ()), (180, ("--keep", 60)), (3600, ("--keep", 60)):
        _, disk, memory = run(folder, seconds, *flags)
        print(f"{seconds} s {flags}: {disk / 1e6:.1f} MB of disk, {memory / 1e6:.1f} MB of memory")


def cpu(folder):
    spent, save = [], notes.save

    def timed(scheduler):
        began = time.process_time()
        checkpoint = save(scheduler)
        spent.append(time.process_time() - began)
        return checkpoint

    notes.save = timed
    run_graph("micromouse", seconds=0.5, keep=())
    began = time.process_time()
    run_graph("micromouse", seconds=30, keep=(), record=folder / "mouse.mcap")
    print(f"Checkpoints: {sum(spent) / (time.process_time() - began - sum(spent)):.2%} of the mouse's CPU")


def black(folder):
    run_graph(
        {"actors": {"camera": {"use": keepers.Camera}}}, seconds=20, keep=(), record=folder / "black.mcap"
    )
    print(f"Black frames: {(folder / 'black.mcap').stat().st_size / (600 * 640 * 480 * 3):.2%} of their size")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (black, cpu, moments, keep)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    for name in parser.parse_args().parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
