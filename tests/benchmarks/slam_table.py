"""Position error of each filter under wrongly assumed noise: the tables of docs/slam.md.

It runs the plain modules on the readings that `clew run slam --seed N` makes. Only the pose is scored, so
it deletes each landmark after its last sighting, which leaves the pose as it is and saves most of the time.
"""

import argparse
import hashlib
import os
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from ruamel.yaml import YAML

from clew.actors.slam.fuzzy import Supervisor
from clew.actors.slam.motion import Move, SteeredModel
from clew.actors.slam.settings import Settings
from clew.actors.slam.slam import Slam
from clew.drivers.slam.landmark_world import Car, drive, generate_world, read_world
from clew.schemas import wrap_angle

ROOT = Path(__file__).parents[2]
TRUE = [(0.1, 1.0)]
WRONG = [(2.0, 0.1), (0.01, 3.0), (0.01, 10.0), (0.01, 15.0)]
COLUMNS = {
    "standard-told": (TRUE, {"filter": "standard", "adapt": "none"}),
    "standard": (WRONG, {"filter": "standard", "adapt": "none"}),
    "pso": (WRONG, {"filter": "standard", "adapt": "fuzzy"}),
    "de": (WRONG, {"filter": "standard", "adapt": "fuzzy"}),
    "invariant-told": (TRUE, {"adapt": "none"}),
    "auto": (WRONG, {}),
}


def trained(method):
    values = YAML().load(ROOT / f"graphs/brains/supervisor-{method}.yaml")
    return Supervisor(**{key.rpartition(".")[2]: value for key, value in values.items()})


def scans(world, seed):
    """For each scan: the move since the last one, the sightings and the true pose."""
    rng = np.random.default_rng(int.from_bytes(hashlib.sha256(f"{seed}/world/0".encode()).digest()))
    model, move, made = SteeredModel(), Move(), []
    for _, truth, steering, sightings in drive(world, Car(), rng):
        move = move.then(model.move(steering.speed, steering.steer, steering.seconds))
        if sightings is not None:
            made.append((move, sightings, truth))
            move = Move()
    return made


def score(log, settings):
    """Position RMSE and mean NEES per degree of freedom."""
    last_seen = {name: index for index, (_, seen, _) in enumerate(log) for name in seen.ids.tolist()}
    slam, errors, covariances = Slam(settings), [], []
    for index, (move, sightings, truth) in enumerate(log):
        slam.move(move)
        slam.see(sightings)
        pose = slam.mapper.ekf.pose
        errors.append((pose.x - truth.x, pose.y - truth.y, wrap_angle(pose.heading - truth.heading)))
        covariances.append(pose.covariance)
        if index % 20 == 0 and slam.is_settled:
            slam.forget([name for name, last in last_seen.items() if last <= index])
    errors = np.array(errors)
    weighed = np.linalg.solve(np.reshape(covariances, (-1, 3, 3)), errors[:, :, None])[:, :, 0]
    return np.sqrt(2 * np.mean(errors[:, :2] ** 2)), np.mean(errors * weighed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=list(COLUMNS))
    parser.add_argument("--worlds", type=Path, default=ROOT.parent / "shared/data/bailey-slam")
    options = parser.parse_args()
    worlds = read_world(options.worlds / "webmap"), read_world(options.worlds / "densemap"), generate_world(497)
    print("landmarks  column          assumed         median RMSE  worst RMSE  median NEES  mean NEES")
    for world in worlds:
        logs = [scans(world, seed) for seed in range(options.seeds)]
        for column in options.columns:
            noises, choices = COLUMNS[column]
            if choices.get("adapt") == "fuzzy":
                choices = choices | {"supervisor": trained(column)}
            for noise in noises:
                rmse, nees = np.transpose([score(log, Settings(*noise, **choices)) for log in logs])
                print(
                    f"{len(world.landmarks):9}  {column:14}  {noise!s:14}  {np.median(rmse):11.2f}  "
                    f"{rmse.max():10.2f}  {np.median(nees):11.2f}  {nees.mean():9.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
