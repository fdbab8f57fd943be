"""Range from a receiver that only says yes or no: section 4.3.1 of Chatterjee, Rakshit and Singh (2013).

The bursts of a sweep grow shorter and move off the receiver's frequency, so each needs a stronger echo than
the last. The number heard is a measure of nearness.
"""

from collections.abc import Sequence

import numpy as np

from clew.schemas.raw_sensors import BurstSweep

SUPPLY = 5.0
_BURSTS = 48

Calibration = tuple[tuple[float, float], ...]
# Volts and metres, for the simulated device: `python -m tests.benchmarks.sensors` prints them.
ENHANCED: Calibration = (
    (1.64, 0.5),
    (1.87, 0.45),
    (2.11, 0.4),
    (2.33, 0.35),
    (2.59, 0.3),
    (2.93, 0.25),
    (3.27, 0.2),
    (3.77, 0.15),
    (4.2, 0.12),
    (4.64, 0.1),
)
PLAIN: Calibration = ((0.78, 0.5), (0.95, 0.45), (1.11, 0.4), (1.32, 0.35), (1.43, 0.3), (1.52, 0.25))


def sweep(second_emitter: bool) -> BurstSweep:
    """It begins with the receiver's nominal burst, 600 µs at 38 kHz."""
    kilohertz = np.linspace(38, 26, _BURSTS).tolist()
    cycles = np.geomspace(23, 8, _BURSTS).round().astype(int).tolist()
    return BurstSweep(kilohertz=tuple(kilohertz), cycles=tuple(cycles), second_emitter=second_emitter)


def averaged(volts: float | None, heard: Sequence[int], weight: float) -> float:
    """The output after one more sweep, which has this weight in it. `volts` is None before the first."""
    newest = SUPPLY * sum(map(bool, heard)) / len(heard)
    return newest if volts is None else volts + weight * (newest - volts)


def distance(volts: float, calibration: Calibration) -> float | None:
    """None beyond the calibration's reach, and its least distance for anything nearer."""
    levels, metres = zip(*sorted(calibration), strict=True)
    return float(np.interp(volts, levels, metres)) if volts >= levels[0] else None
