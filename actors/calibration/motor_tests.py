"""Short straight runs that measure how a base answers commands: its lag, dead band and top speed.

A base that tells its duties first has its speed loop tuned, so that the rest is measured as it will drive.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from clew.actors.calibration.motor_fit import fit_motor, tune
from clew.schemas import DriveCommand, WheelCounts, Wheels, WheelSpeeds
from clew.schemas.arrays import Floats
from clew.schemas.drive import WheelDuties
from clew.schemas.robot import Motors

_Kind = Literal["tuning", "lag", "crawl", "top"]

_REST = 0.8  # seconds between runs
_TUNING_SHARES, _TUNING_SECONDS = (1, 2, 0.75, 2, 0.75, 2), 0.55
_UNDER_WAY = 0.01  # metres, by which a wheel has broken loose
_STEP_SECONDS, _STEPS = 2.5, 2
_CRAWLS = 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.06, 0.08, 0.12  # metres a second
_CRAWL_SECONDS, _CRAWL_COUNTS = 2.0, 8
_MOVING = 0.25  # the share of the travel asked for that counts as moving
_RAMP = 0.25, 0.5, 0.75  # shares of the fastest, each for _RAMP_SECONDS
_RAMP_SECONDS, _TOP_SECONDS = 0.15, 2.0
_KEEPING_UP = 0.95


@dataclass
class _Run:
    """Speeds and travels are along `way`."""

    kind: _Kind
    levels: list[tuple[float, float]]  # a speed, and its seconds
    way: int = 1
    began: float = math.inf
    origin: tuple[float, float] = 0.0, 0.0
    travels: list[tuple[float, float, float]] = field(default_factory=list)  # seconds, left and right
    duties: list[tuple[float, float, float]] = field(default_factory=list)
    told: float = 0.0

    def speed(self, now: float) -> float | None:
        seconds = now - self.began
        for speed, lasts in self.levels:
            if (seconds := seconds - lasts) < 0:
                return speed
        return None

    def steady(self, share: float) -> tuple[Floats, Floats] | None:
        """Each wheel's speed over that last share of the run, and its line's travel at the start."""
        samples = np.array(self.travels).reshape(-1, 3)
        late = samples[samples[:, 0] >= (1 - share) * samples[:, 0].max(initial=0)]
        if len(set(late[:, 0])) < 2:
            return None
        speeds, starts = np.polyfit(late[:, 0], late[:, 1:], 1)
        return speeds, starts


class MotorTests:
    """The robot keeps within `room` metres behind where it stands. `motors` grows as it goes."""

    def __init__(
        self, wheels: Wheels, speed: float, fastest: float, room: float, has_loop: bool, now: float
    ) -> None:
        self.motors = Motors()
        self.fastest_held: float | None = None
        """The speed that the wheels kept up with, if no top speed was found."""
        self._wheels, self._room, self._rested_at = wheels, room, now + _REST
        self._count_metres = math.pi * wheels.diameter / wheels.counts_per_turn
        self._first: WheelCounts | None = None
        self._place = 0.0, 0.0
        self._lags: list[float] = []
        ramp = [(share * fastest, _RAMP_SECONDS) for share in _RAMP]
        self._runs = [
            *[_Run("tuning", [(min(share * speed, fastest), _TUNING_SECONDS) for share in _TUNING_SHARES])]
            * has_loop,
            *(_Run("lag", [(speed, _STEP_SECONDS)]) for _ in range(_STEPS)),
            *(_Run("crawl", [(crawl, self._crawl_seconds(crawl))]) for crawl in _CRAWLS),
            _Run("top", [*ramp, (fastest, _TOP_SECONDS)]),
        ]

    def count(self, stamp: float, counts: WheelCounts) -> None:
        self._first = self._first or counts
        distance, turn = self._wheels.travel(self._first, counts)
        swing = turn * self._wheels.track / 2
        self._place = left, right = distance - swing, distance + swing
        if run := self._running(stamp):
            travels = run.way * (left - run.origin[0]), run.way * (right - run.origin[1])
            run.travels.append((stamp - run.began, *travels))

    def duty(self, stamp: float, duties: WheelDuties) -> None:
        if run := self._running(stamp):
            run.duties.append((stamp - run.began, run.way * duties.left, run.way * duties.right))

    def told(self, stamp: float, speeds: WheelSpeeds) -> None:
        """What the driver passed on, within its limits."""
        if run := self._running(stamp):
            run.told = max(run.told, abs(speeds.left + speeds.right) * self._wheels.diameter / 4)

    def command(self, now: float) -> DriveCommand | None:
        """None once all is measured."""
        if not self._runs:
            return None
        run = self._runs[0]
        if run.began == math.inf:
            if now < self._rested_at:
                return DriveCommand(speed=0, turn_rate=0)
            run.began, run.origin = now, self._place
            run.way = -1 if sum(self._place) / 2 > -self._room / 2 else 1
        speed = run.speed(now)
        if speed is None or (run.travels and max(map(abs, run.travels[-1][1:])) > self._room / 2):
            self._judge(self._runs.pop(0))
            speed, self._rested_at = 0.0, now + _REST
        return DriveCommand(speed=run.way * speed, turn_rate=0)

    def _crawl_seconds(self, speed: float) -> float:
        return min(max(_CRAWL_SECONDS, _CRAWL_COUNTS * self._count_metres / speed), 4 * _CRAWL_SECONDS)

    def _running(self, stamp: float) -> _Run | None:
        return self._runs[0] if self._runs and stamp >= self._runs[0].began else None

    def _judge(self, run: _Run) -> None:
        if run.travels:
            {"tuning": self._tune, "lag": self._time, "crawl": self._crawl, "top": self._top}[run.kind](run)

    def _found(self, **figures: object) -> None:
        self.motors = self.motors.model_copy(update=figures)

    def _tune(self, run: _Run) -> None:
        travels, duties = np.array(run.travels), np.array(run.duties).reshape(-1, 3)
        under_way = travels[travels[:, 1:].min(axis=1) > _UNDER_WAY, 0]
        if not len(under_way):
            return
        duties = duties[(duties[:, 0] >= under_way[0]) & (duties[:, 0] <= under_way[-1])]
        radius, moments = self._wheels.diameter / 2, duties[:, 0]
        left, right = (
            fit_motor(moments, duties[:, side], np.interp(moments, travels[:, 0], travels[:, side]) / radius)
            for side in (1, 2)
        )
        if left and right:
            loop = tune([left, right])
            self._found(speed_loop=loop, top_speed=round(loop.full_speed * radius, 3))

    def _time(self, run: _Run) -> None:
        """The lag is how long after the command the line of the steady travel sets out."""
        if (line := run.steady(0.6)) and line[0].min() > _MOVING * run.levels[0][0]:
            self._lags.append(float(np.mean(-line[1] / line[0])))
            self._found(lag=round(max(float(np.mean(self._lags)), 0.0), 3))

    def _crawl(self, run: _Run) -> None:
        speed, (seconds, *travels) = run.levels[0][0], run.travels[-1]
        if min(travels) > max(_MOVING * speed * seconds, self._count_metres):
            self._found(dead_band=0.0 if speed == _CRAWLS[0] else speed)
            self._runs = [later for later in self._runs if later.kind != "crawl"]

    def _top(self, run: _Run) -> None:
        is_past_ramp = run.travels[-1][0] > 2 * len(_RAMP) * _RAMP_SECONDS
        if not (is_past_ramp and (line := run.steady(0.3)) and (speed := float(line[0].min())) > 0):
            return
        if speed < _KEEPING_UP * (run.told or run.levels[-1][0]):
            self._found(top_speed=round(speed, 3))
        elif self.motors.top_speed is None:
            self.fastest_held = round(speed, 3)
