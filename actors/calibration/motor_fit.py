"""What a DC motor is, from its duty and its travel, and the speed loop that suits it.

The motor is `τ × dω/dt + ω = full_speed × (duty − friction) / (1 − friction)`. For each τ on a grid the angle
is linear in the rest, so nothing is differentiated and coarse encoders will do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clew.schemas.arrays import Floats
from clew.schemas.robot import SpeedLoop

_TIME_CONSTANTS = np.geomspace(0.01, 0.6, 60)
_LEAST_SAMPLES = 20
_WANTED_LAG = 0.04  # seconds; a quicker loop would feel its own period of 10 ms
_GAINS = 0.3, 3.0
_INTEGRAL_SECONDS = 0.08  # at least


class DcMotor(NamedTuple):
    friction: float
    full_speed: float
    time_constant: float


def fit_motor(moments: Floats, duties: Floats, angles: Floats) -> DcMotor | None:
    """The wheel turns forwards throughout. Each duty is the mean since the moment before."""
    if len(moments) < _LEAST_SAMPLES:
        return None
    times, steps, taus = moments - moments[0], np.diff(moments), _TIME_CONSTANTS
    lagged, driven = np.zeros(len(taus)), np.zeros((len(times), len(taus)))
    for index, (step, duty) in enumerate(zip(steps, duties[1:], strict=True)):
        change = (duty - lagged) * -np.expm1(-step / taus)
        driven[index + 1] = driven[index] + duty * step - taus * change
        lagged += change
    fits = []
    for tau, travel in zip(taus, driven.T, strict=True):
        terms = np.column_stack([travel, -times, np.ones(len(times)), np.exp(-times / tau)])
        weights = np.linalg.lstsq(terms, angles)[0]
        fits.append((float(np.sum((terms @ weights - angles) ** 2)), float(tau), *weights[:2].tolist()))
    _, time_constant, gain, loss = min(fits)
    if not (gain > 0 and -0.05 < loss / gain < 0.9 and time_constant < taus[-1]):
        return None
    return DcMotor(max(loss / gain, 0.0), gain - loss, time_constant)


def tune(motors: Sequence[DcMotor]) -> SpeedLoop:
    """The integral cancels the motor's own lag, as in internal model control."""
    friction, _, time_constant = np.mean(motors, axis=0).tolist()
    proportional = min(max(time_constant / _WANTED_LAG - 1, _GAINS[0]), _GAINS[1])
    return SpeedLoop(
        friction=round(friction, 3),
        full_speed=round(min(motor.full_speed for motor in motors), 2),
        time_constant=round(time_constant, 3),
        proportional=round(proportional, 2),
        integral=round((1 + proportional) / max(time_constant, _INTEGRAL_SECONDS), 1),
    )
