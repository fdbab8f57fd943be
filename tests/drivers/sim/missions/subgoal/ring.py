"""The bundled ring of infrared sensors, with one ray each and no noise."""

import numpy as np
from ruamel.yaml import YAML

from clew.runtime.graph.catalog import package_folder
from clew.schemas.subgoal import InfraredRing

RING = InfraredRing(**YAML(typ="safe").load(package_folder("clew.graphs") / "robots" / "koala-ring.yaml"))


def levels_at(pose, obstacles):
    angles = pose.heading + np.radians(RING.bearings_deg)
    return RING.levels(obstacles.cast(pose.x, pose.y, angles) - 0.2)
