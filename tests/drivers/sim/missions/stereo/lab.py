"""The bundled room and robot, without the runtime."""

from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.missions.stereo.camera import Studio
from clew.schemas import Robot
from clew.schemas.arena import Arena, Scenery

GRAPHS = Path(__file__).parents[5] / "graphs"
LAB = Arena.model_validate(YAML(typ="safe").load(GRAPHS / "worlds" / "stereo" / "lab.yaml"))
KOALA = Robot.model_validate(YAML(typ="safe").load(GRAPHS / "robots" / "koala-stereo.yaml"))


def studio(cameras, seed=0, noise=4):
    return Studio(Scenery.of(LAB), cameras, CameraFlaws(noise=noise), 0.15, 0.25, np.random.default_rng(seed))
