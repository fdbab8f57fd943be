"""A tape maze and its three simulated cameras, without a graph around them."""

import numpy as np

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.missions.overhead.arena import TapeScenery
from clew.drivers.sim.missions.overhead.ceiling import CeilingView


def ceiling_views(arena, seed=0):
    scenery, rng = TapeScenery.of(arena), np.random.default_rng(seed)
    return scenery.errand, [CeilingView(scenery, station, 0.16, rng, CameraFlaws()) for station in range(3)]
