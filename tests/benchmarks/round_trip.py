"""Round trips between two real actors, beside bare pyzmq: `make bench`.

A payload goes one way and eight floats come back. The contestants take turns, and each figure is the
median of its rounds' medians. Both get the same allocator settings.
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import zmq

from clew.runtime.environment import make_repeatable
from tests.benchmarks.round_trip_actors import WARM_UP
from tests.command import clew_json

ROUNDS = 5
CASES = {"8 floats": (None, 5000), "640×480×3": ((480, 640, 3), 1000), "1080p": ((1080, 1920, 3), 200)}


def bare_pyzmq(shape, trips):
    reply = np.full(8, 0.5).tobytes()
    payload = np.random.default_rng(0).integers(0, 256, shape, np.uint8).tobytes() if shape else reply
    copy = shape is None  # for frames, pyzmq's own no-copy path
    with tempfile.TemporaryDirectory() as folder:
        pid = os.fork()
        with zmq.Context() as context, context.socket(zmq.PULL) as inbox, context.socket(zmq.PUSH) as outbox:
            inbox.bind(f"ipc://{folder}/{bool(pid)}")
            outbox.connect(f"ipc://{folder}/{not pid}")
            times = []
            for _ in range(WARM_UP + trips):
                if pid:
                    began = time.perf_counter()
                    outbox.send(payload, copy=copy)
                    inbox.recv()
                    times.append(time.perf_counter() - began)
                else:
                    inbox.recv(copy=copy)
                    outbox.send(reply)
        if not pid:
            os._exit(0)
        os.waitpid(pid, 0)
    return statistics.median(times[WARM_UP:])


def actors(shape, trips, *flags):
    settings = ["--set", f"caller.trips={trips}", "--set", f"caller.shape={list(shape) if shape else 'null'}"]
    return clew_json("run", Path(__file__).with_suffix(".yaml"), *settings, *flags)["result"]["median"]


def main():
    make_repeatable()
    print(f"{'Round trip, µs':<22}{'bare pyzmq':>12}{'Clew':>8}{'ratio':>8}")
    for name, (shape, trips) in CASES.items():
        rounds = []
        for _ in range(ROUNDS):
            rounds.append([bare_pyzmq(shape, trips), actors(shape, trips, "--no-record")])
            if shape is None:
                with tempfile.TemporaryDirectory() as folder:
                    rounds[-1].append(actors(shape, trips, "--record", f"{folder}/run.mcap"))
        bare, *ours = (statistics.median(column) * 1e6 for column in zip(*rounds, strict=True))
        for label, figure in zip((name, f"{name}, recorded"), ours, strict=False):
            print(f"{label:<22}{bare:12.0f}{figure:8.0f}{figure / bare:7.2f}×", flush=True)


if __name__ == "__main__":
    main()
