"""The simulated devices' optics wired to the signal processing, facing a wall."""

import numpy as np

from clew.actors.estimation.actors.sensors import BurstRanger, ProximityDetector
from clew.actors.estimation.sensors import detection, ranging
from clew.drivers.sim.sensors.optics import REFLECTIVITY, InfraredRanger, Photoresistors


def ranger_volts(distance, enhanced, sweeps):
    device, rng = InfraredRanger(ranging.sweep(enhanced)), np.random.default_rng(round(1000 * distance))
    volts, outputs = None, []
    for _ in range(sweeps):
        volts = ranging.averaged(volts, device.listen(distance, REFLECTIVITY, rng), BurstRanger.weight)
        outputs.append(volts)
    return np.mean(outputs)


def trip_distance(lux, reflectivity, seed, approaches=5):
    """The mean of several approaches at a millimetre a cycle."""
    device, distances = Photoresistors(1, np.random.default_rng(seed)), []
    for _ in range(approaches):
        hold = detection.Hold()
        for distance in np.arange(0.12, 0, -0.001):
            (lit,), (dark,) = device.read(np.array([distance]), reflectivity, lux, 0.005).tolist()
            echo = detection.echo(lit, dark, ProximityDetector.gamma)
            if hold.update(echo > ProximityDetector.threshold, ProximityDetector.hold):
                break
        distances.append(distance)
    return np.mean(distances)
