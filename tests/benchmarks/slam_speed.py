"""CPU time of SLAM: an update against the textbook's dense one, and the whole graph against real time."""

import copy
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.linalg import block_diag

from clew.actors.estimation.slam.ekf import LandmarkEkf, difference, observe
from clew.actors.estimation.slam.motion import SteeredModel
from clew.runtime.testing import run_graph
from tests.actors.estimation.slam.textbook import update

IN_SIGHT = 22  # as in the world of 497 landmarks
NOISE = np.diag([0.1, np.radians(1)]) ** 2
MOVE = SteeredModel().move(3, 0.1, 0.025)


def milliseconds(work, ekf, repeats=9):
    """The median, each time on a fresh copy of the filter."""
    times = []
    for _ in range(repeats):
        fresh = copy.deepcopy(ekf)
        began = time.process_time()
        work(fresh)
        times.append(time.process_time() - began)
    return 1e3 * np.median(times)


def measure(count):
    rng, ekf = np.random.default_rng(0), LandmarkEkf()
    ekf.predict(MOVE)
    ekf.add(rng.uniform((5, -1.5), (30, 1.5), (count, 2)), np.tile(NOISE, (count, 1, 1)))
    ekf.predict(MOVE)
    slots, noise = rng.choice(count, IN_SIGHT, replace=False), np.tile(NOISE, (IN_SIGHT, 1, 1))
    expected, jacobians = observe(np.array(ekf.pose[:3]), ekf.positions[slots])
    sightings, covariance = expected + rng.normal(0, (0.1, 0.017), expected.shape), ekf.covariance
    by_state = np.zeros((IN_SIGHT, 2, len(covariance)))
    for rows, slot, one in zip(by_state, slots, jacobians, strict=True):
        rows[:, [0, 1, 2, 7 + 2 * slot, 8 + 2 * slot]] = one
    dense = by_state.reshape(2 * IN_SIGHT, -1), difference(sightings, expected).ravel(), block_diag(*noise)

    def predict(fresh):
        for _ in range(8):
            fresh.predict(MOVE)
        fresh._catch_up()  # the part that grows with the map, which an update would otherwise do

    return (
        milliseconds(predict, ekf),
        milliseconds(lambda fresh: fresh.correct(fresh.compare(slots, sightings, noise)), ekf),
        milliseconds(lambda _: update(covariance, *dense), ekf, 5),
    )


def main():
    print("landmarks  8 predictions     update   textbook  ratio")
    for count in 125, 250, 500, 1000:
        predicting, ours, dense = measure(count)
        print(f"{count:9}  {predicting:10.2f} ms  {ours:6.2f} ms  {dense:6.1f} ms  {dense / ours:5.1f}")
    began = time.process_time()
    run = run_graph("slam", {"generate": 497}, keep=[])
    speed = run.seconds / (time.process_time() - began)
    print(f"The graph maps {run.result['landmarks']} of 497 landmarks at {speed:.0f}× real time.")


if __name__ == "__main__":
    main()
