"""The physics of the two sensors in chapter 4 of Chatterjee, Rakshit and Singh (2013).

These are models, with constants chosen to give the behaviour that the book reports of its figures 4.4 and
4.8. They were not measured on a device.
"""

import math

import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats
from clew.schemas.raw_sensors import FULL_SCALE, BurstSweep

REFLECTIVITY = 0.33  # of the book's brightest test object

_CROSSINGS = 0.255, 0.07  # metres at which each emitter's beam has come well into the receiver's view
_SCATTER = 0.035  # of the first emitter's light, which is seen however near the object
_FAINTEST = 0.73  # the echo at which a nominal burst is just heard
_CENTRE_KILOHERTZ, _HALF_BAND = 38.0, 3.5
_NOMINAL_CYCLES = 23
_FLUTTER = 0.04

_LAMP = 3.0  # candelas
_RECESS = 0.02  # from the front of a detector to its lamps
_FULL_LUX = 2000.0
_RIPPLE = 0.01  # of the ambient light, from one reading to the next
_READING_NOISE = 1.5


class InfraredRanger:
    """Two emitters beside a remote-control receiver."""

    def __init__(self, sweep: BurstSweep) -> None:
        detuning = (np.array(sweep.kilohertz) - _CENTRE_KILOHERTZ) / _HALF_BAND
        self._needed = _FAINTEST * (1 + detuning**2) * _NOMINAL_CYCLES / np.maximum(sweep.cycles, 1e-9)
        self._has_second = sweep.second_emitter

    def listen(self, distance: float, reflectivity: float, rng: np.random.Generator) -> bytes:
        """Which bursts of one sweep are heard."""
        distance = max(float(distance), 0.01)
        first, second = (math.exp(-((crossing / distance) ** 2)) for crossing in _CROSSINGS)
        first, second = (reflectivity * share / distance**2 for share in (first + _SCATTER, second))
        heard = bytearray()
        for needed in (self._needed * rng.lognormal(0, _FLUTTER, len(self._needed))).tolist():
            both = self._has_second and heard and heard[-1]
            heard.append(first + (second if both else 0) > needed)
        return bytes(heard)


class Photoresistors:
    """Each has two white lamps, and a circuit that holds its voltage steady and reads its current."""

    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._gammas = 0.85 + rng.uniform(-0.02, 0.02, (count, 1))  # no two are quite alike

    def read(
        self, distances: Floats, reflectivity: float, ambient: float, spikes: float
    ) -> NDArray[np.int64]:
        """Lit and dark × detectors × three readings. `spikes` is the share that interference spoils."""
        shape = 2, len(distances), 3
        lux = ambient * (1 + _RIPPLE * self._rng.standard_normal(shape))
        lux[0] += (_LAMP * reflectivity / (distances + _RECESS) ** 2)[:, None]
        readings = FULL_SCALE * (lux / _FULL_LUX) ** self._gammas + self._rng.normal(0, _READING_NOISE, shape)
        readings[self._rng.random(shape) < spikes] = FULL_SCALE
        return np.asarray(readings.round().clip(0, FULL_SCALE), np.int64)
