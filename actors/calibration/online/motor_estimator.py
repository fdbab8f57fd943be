"""Learns how a base's wheels answer commands: their gain, lag and dead band.

It is a bank of output-error models. Each pair of lag and dead band on a grid is driven by the commands and
scored by the travel that the encoders count, with its gain by least squares. Nothing is differentiated, so
coarse encoders only make it slower. Each model is also scored some windows late, so that a delay on the way
to the motors does not pass for lag.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from clew.schemas import DriveCommand, WheelCounts, Wheels
from clew.schemas.arrays import Floats

_LAGS = np.geomspace(0.01, 0.5, 24)
_DEAD_BANDS = np.array([0, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.06, 0.08, 0.12])  # metres a second
_DEAD_BAND_PRIOR = 0.04  # the mean of an exponential
_GAIN_SIGMA = 0.2
_BOTH_WHEELS = np.ones(2)
_WINDOW = 0.04  # seconds of travel that are compared at a time
_DELAYS = np.arange(7)[:, None]  # windows
_DELAY_PRIOR = 0.5  # the mean of an exponential
_ALIKE = 4  # windows, which err together and so count as one
_MEMORY = 30.0  # seconds of driving
_LEAST_NOISE = 0.002  # metres a second
_LEAST_WINDOWS = 10
_GAP = 0.5  # seconds without counts, across which nothing is compared
_RUN_IN = 0.8  # seconds after such a gap in which the models catch up with the wheels
_GOOD_LAG, _GOOD_GAIN = 0.25, 0.05  # shares
_LEAST_LAG_SIGMA = 0.01


class Response(NamedTuple):
    gain: float
    lag: float
    dead_band: float


class MotorEstimator:
    """Tell it of every command and every count. `acceleration` is the most that a wheel's rim manages."""

    def __init__(self, wheels: Wheels, acceleration: float = 4.0) -> None:
        self._wheels, self._acceleration = wheels, acceleration
        # Above its dead band, a speed loop gives all that is asked, and a bare motor only the excess.
        self._lag, self._dead_band, self._loss = (
            grid.ravel() for grid in np.meshgrid(_LAGS, _DEAD_BANDS, (0.0, 1.0))
        )
        self._speeds, self._travel = np.zeros((2, 2, len(self._lag)))
        self._orders: deque[tuple[float, float, float]] = deque(maxlen=256)  # from when, left and right
        self._order, self._driven_to = (0.0, 0.0), -math.inf
        self._scores_from = -math.inf
        self._last: tuple[float, WheelCounts] | None = None
        # Sums of products of the predicted and the measured speeds.
        self._predicted, self._both = np.zeros((2, len(_DELAYS), len(self._lag)))
        self._recent = np.zeros((len(_DELAYS), 2, len(self._lag)))  # predicted speeds, the newest first
        self._measured = self._windows = 0.0

    def command(self, stamp: float, command: DriveCommand) -> None:
        while self._orders and self._orders[-1][0] > stamp:  # the end of the command before
            self._orders.pop()
        swing = command.turn_rate * self._wheels.track / 2
        self._orders.append((stamp, command.speed - swing, command.speed + swing))
        self._orders.append((stamp + command.lifetime, 0.0, 0.0))

    def count(self, stamp: float, counts: WheelCounts) -> None:
        if self._last is None:
            self._last, self._driven_to = (stamp, counts), stamp
        if (seconds := stamp - self._last[0]) < _WINDOW - 1e-6:
            return
        while self._orders and self._orders[0][0] < stamp:
            since, left, right = self._orders.popleft()
            self._drive(since)
            self._order = left, right
        self._drive(stamp)
        distance, turn = self._wheels.travel(self._last[1], counts)
        self._recent[1:], self._recent[0] = self._recent[:-1], self._travel / seconds
        if seconds >= _GAP:
            self._scores_from = stamp + _RUN_IN
        if stamp >= self._scores_from and (distance or turn or any(self._order)):
            swing = turn * self._wheels.track / 2
            self._score(self._recent, np.array([distance - swing, distance + swing]) / seconds)
        self._last = stamp, counts
        self._travel[:] = 0

    def estimate(self) -> tuple[Response, Response]:
        """The means and the standard deviations."""
        squares = self._measured - self._both**2 / np.maximum(self._predicted, 1e-12)
        noise = _ALIKE * (max(squares.min(), 0) / max(2 * self._windows, 1) + _LEAST_NOISE**2)
        firmness = self._predicted / noise + _GAIN_SIGMA**-2
        gains = (self._both / noise + _GAIN_SIGMA**-2) / firmness
        misfit = (self._measured - 2 * gains * self._both + gains**2 * self._predicted) / noise
        cost = (misfit + ((gains - 1) / _GAIN_SIGMA) ** 2) / 2 + self._dead_band / _DEAD_BAND_PRIOR
        cost += _DELAYS / _DELAY_PRIOR
        delay = np.argmin(cost.min(axis=1))
        cost, gains, firmness = cost[delay], gains[delay], firmness[delay]
        weights = np.exp(cost.min() - cost)
        weights /= weights.sum()
        overall = gains[::2].repeat(2)  # with what a bare motor loses counted in
        values = np.column_stack([overall, self._lag, self._dead_band])
        means = weights @ values
        half_steps = means[1] * math.log(_LAGS[1] / _LAGS[0]) / 2, max(_DEAD_BANDS[1], means[2] / 3) / 2
        variances = weights @ (values - means) ** 2 + (weights @ (1 / firmness), *np.square(half_steps))
        return Response(*means.tolist()), Response(*np.sqrt(variances).tolist())

    @property
    def driven(self) -> float:
        """About how many seconds of driving the estimate rests on."""
        return self._windows * _WINDOW

    def is_settled(self, mean: Response, sigma: Response) -> bool:
        is_sharp = sigma.gain < _GOOD_GAIN and sigma.lag < max(_GOOD_LAG * mean.lag, _LEAST_LAG_SIGMA)
        return is_sharp and self._windows >= _LEAST_WINDOWS

    def _drive(self, until: float) -> None:
        seconds, self._driven_to = until - self._driven_to, max(until, self._driven_to)
        if seconds <= 0:
            return
        order = np.array(self._order)[:, None]
        wanted = (order - self._loss * np.sign(order) * self._dead_band) * (abs(order) >= self._dead_band)
        closed, short = 1 - np.exp(-seconds / self._lag), wanted - self._speeds
        free, most = short * closed, self._acceleration * seconds
        change = free.clip(-most, most)
        self._travel += self._speeds * seconds + change * (seconds / closed - self._lag)
        self._speeds += change

    def _score(self, predicted: Floats, measured: Floats) -> None:
        kept = 1 - _WINDOW / _MEMORY
        self._predicted = kept * self._predicted + _BOTH_WHEELS @ np.square(predicted)
        self._both = kept * self._both + measured @ predicted
        self._measured = kept * self._measured + float(measured @ measured)
        self._windows = kept * self._windows + 1
