"""Where a robot will come to rest, given the commands that are still on their way to its wheels.

This is a Smith predictor (1957). Motors that lag by a first-order time constant carry the robot on by
that time at its present speed, and the place so reached answers a command at once. The delay before a
command takes effect is learnt: a bank of models with different delays runs beside the measured speeds.
"""

import math
from collections import deque
from typing import NamedTuple

from clew.schemas import DriveCommand, PoseEstimate

_DELAYS = (0.0, 0.02, 0.05, 0.09, 0.13, 0.17, 0.21)
_MEMORY = 0.4  # seconds over which the models are compared
_TURN_ARM = 0.05  # metres; weighs a turn rate against a speed
_CLEARLY_BETTER = 0.6
_MISFIT_FLOOR = 2e-5  # what the noise of whole counts amounts to
_HISTORY = 1.0


class Rest(NamedTuple):
    x: float
    y: float
    heading: float


class _Sent(NamedTuple):
    stamp: float
    speed: float
    turn_rate: float
    lifetime: float


class DriveModel:
    """Tell it of every command sent and every pose measured."""

    def __init__(self, lag: float) -> None:
        self.lag = lag
        self._sent: deque[_Sent] = deque()  # newest first
        self._models = [(0.0, 0.0, 0.0)] * len(_DELAYS)  # speed, turn rate, misfit
        self._best = 0
        self._measured_at = -math.inf

    @property
    def delay(self) -> float:
        """From a command's stamp until the motors act on it."""
        return _DELAYS[self._best]

    def record(self, stamp: float, command: DriveCommand) -> None:
        self._sent.appendleft(_Sent(stamp, command.speed, command.turn_rate, command.lifetime))
        while self._sent[-1].stamp < stamp - _HISTORY:
            self._sent.pop()

    def measure(self, stamp: float, pose: PoseEstimate) -> None:
        seconds, self._measured_at = stamp - self._measured_at, stamp
        if not 0 < seconds < _MEMORY / 2:
            self._models = [(pose.speed, pose.turn_rate, misfit) for _, _, misfit in self._models]
            return
        follow, keep = 1 - math.exp(-seconds / self.lag), math.exp(-seconds / _MEMORY)
        models = []
        for (speed, turn_rate, misfit), told in zip(
            self._models, self._in_force(stamp - seconds / 2), strict=True
        ):
            faster, sharper = (told[0] - speed) * follow, (told[1] - turn_rate) * follow
            # The measured speeds are means over the interval.
            error = math.hypot(
                speed + faster / 2 - pose.speed, _TURN_ARM * (turn_rate + sharper / 2 - pose.turn_rate)
            )
            models.append((speed + faster, turn_rate + sharper, misfit * keep + error * error * seconds))
        self._models = models
        misfits = [misfit + _MISFIT_FLOOR for _, _, misfit in models]
        if min(misfits) < _CLEARLY_BETTER * misfits[self._best]:
            self._best = misfits.index(min(misfits))

    def rest(self, stamp: float, pose: PoseEstimate, now: float) -> Rest:
        """Where the robot, measured at `stamp`, would stop if it were told to now."""
        distance, turn = pose.speed * self.lag, pose.turn_rate * self.lag
        since, until = stamp - self.delay, now
        for sent in self._sent:
            if until <= since:
                break
            seconds = min(until, sent.stamp + sent.lifetime - self.delay) - max(sent.stamp, since)
            if seconds > 0:
                distance += sent.speed * seconds
                turn += sent.turn_rate * seconds
            until = sent.stamp
        chord = pose.heading + turn / 2
        return Rest(
            pose.x + distance * math.cos(chord), pose.y + distance * math.sin(chord), pose.heading + turn
        )

    def _in_force(self, moment: float) -> list[tuple[float, float]]:
        """The speed and turn rate that the motors were obeying, under each of the delays."""
        commands = iter(self._sent)
        sent = next(commands, None)
        told = []
        for delay in _DELAYS:
            while sent and sent.stamp + delay > moment:
                sent = next(commands, None)
            told.append(
                (sent.speed, sent.turn_rate) if sent and moment < sent.stamp + sent.lifetime else (0.0, 0.0)
            )
        return told
