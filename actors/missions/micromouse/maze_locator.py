"""A mouse's pose in a maze, from wheel counts and late corridor fixes.

A fix gives the heading modulo a quarter turn and the position modulo a cell; the wheels say which turn
and which cell (Onillon et al. 1995, section 2.4). The filter waits in the past, takes each fix at the
moment of its picture, and is reckoned forward to the newest counts.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from clew.actors.estimation.wheel_filter import HEADING, WheelFilter, WheelNoise, X, Y
from clew.actors.estimation.wheel_steps import Step, WheelSteps
from clew.schemas import CorridorFix, MazeRules, Pose, PoseEstimate, WheelCounts, Wheels, wrap_angle
from clew.schemas.progress import Glimpse, Progress
from clew.schemas.sighting import Sighting

_QUARTER = math.pi / 2
_START_SIGMAS = (0.006, math.radians(4))
_WIDEST_VIEW = math.radians(25)  # further off the corridor's axis, fixes are less sure
_UNDER_WAY = 0.5  # cells a second
_LONGEST_STEP = 0.15  # seconds; within a longer gap in the counts the pose is not known
_TIMING_SIGMA = 0.002  # of a picture's stamp against the counts'
_ONE_ARC = 0.03  # seconds of motion to which the next step may be added, as part of the same arc
_MOST_WAITING = 50
_SPEED_SPAN = 0.015  # seconds; over less, whole counts make too coarse a speed


@dataclass(frozen=True)
class FixTrust:
    """How far corridor fixes are believed. The sigmas add to those that a fix gives itself."""

    heading_sigma: float = math.radians(0.3)
    lateral_sigma: float = 0.001
    to_edge_sigma: float = 0.003
    gate: float = 16.0
    """The largest squared innovation that is accepted, in variances."""
    relock: int = 6
    """After so many refused measurements in a row that agree with each other, the filter gives in."""
    max_delay: float = 1.0
    """Seconds after its picture at which a fix is too late."""


class _Measurement(NamedTuple):
    state: int
    innovation: float
    variance: float


class MazeLocator:
    """Give it counts and fixes as they come, each with the time of its capture."""

    def __init__(self, rules: MazeRules, wheels: Wheels, noise: WheelNoise, trust: FixTrust) -> None:
        x, y = rules.scale.centre(rules.start)
        start = Pose(x=x, y=y, heading=rules.heading.angle)
        self._filter = WheelFilter(start, _START_SIGMAS, wheels.track, noise)
        self._steps = WheelSteps(wheels)
        self._waiting: deque[tuple[float, CorridorFix]] = deque(maxlen=_MOST_WAITING)
        self._glimpses: deque[Glimpse] = deque(maxlen=_MOST_WAITING)
        self._velocity = (0.0, 0.0)
        self._refused = dict.fromkeys((X, Y, HEADING), (0, 0.0))
        self._cell, self._trust = rules.scale.cell, trust

    def tune(self, noise: WheelNoise, trust: FixTrust) -> None:
        self._filter.noise, self._trust = noise, trust

    def add_counts(self, stamp: float, counts: WheelCounts) -> None:
        if stamp > self._steps.counted_at and (step := self._steps.add(stamp, counts)):
            if step.seconds >= _SPEED_SPAN or self._velocity == (0.0, 0.0):
                self._velocity = step.velocity
            if self._steps.taken_until < stamp - self._trust.max_delay:
                self._advance(stamp - self._trust.max_delay)

    def add_fix(self, stamp: float, fix: CorridorFix) -> None:
        self._waiting.append((stamp, fix))

    def apply_fixes(self) -> list[tuple[float, Sighting]]:
        """Use each fix that the counts have caught up with, and return what came of it, with its stamp."""
        sightings = []
        while self._waiting and self._waiting[0][0] <= self._steps.counted_at:
            stamp, fix = self._waiting.popleft()
            if stamp >= self._steps.taken_until:
                sightings.append((stamp, self._apply(stamp, fix)))
        return sightings

    def estimate(self) -> PoseEstimate:
        """The pose at the newest counts."""
        return self._filter.reckon(self._steps.arcs(), self._velocity)

    def progress(self, pose: PoseEstimate) -> Progress:
        """An estimate in brief, with the pictures used since the last call."""
        glimpses = tuple(self._glimpses)
        self._glimpses.clear()
        return Progress(
            x=pose.x,
            y=pose.y,
            heading=pose.heading,
            speed=pose.speed,
            turn_rate=pose.turn_rate,
            glimpses=glimpses,
        )

    def _advance(self, until: float) -> Step | None:
        """Bring the filter up to a moment. Returns the step in which that lies."""
        step = None
        distance = turn = seconds = 0.0
        for step, share in self._steps.take(until):
            if seconds > _ONE_ARC:
                self._filter.drive(distance, turn)
                distance = turn = seconds = 0.0
            distance += step.distance * share
            turn += step.turn * share
            seconds += step.end - step.start
        self._filter.drive(distance, turn)
        return step

    def _apply(self, stamp: float, fix: CorridorFix) -> Sighting:
        step = self._advance(stamp)
        speed = turn_rate = seconds = 0.0
        if step and (step.distance or step.turn):
            seconds = step.end - step.start
            speed, turn_rate = step.distance / seconds, step.turn / seconds
        agrees = None
        is_wide = abs(math.remainder(self._filter.state[HEADING], _QUARTER)) > _WIDEST_VIEW
        # A turn on the spot can do without wide views. A diagonal, or one arc after another, has no others.
        is_wanted = not is_wide or (speed > _UNDER_WAY * self._cell and fix.heading is not None)
        if seconds <= _LONGEST_STEP and is_wanted and (measurements := self._measure(fix, speed, turn_rate)):
            agrees = self._correct(measurements) or (None if is_wide else False)
        x, y, heading = self._filter.state[:3]
        heading = wrap_angle(heading)
        self._glimpses.append(Glimpse(x=x, y=y, heading=heading, blind=fix.blind, agrees=agrees))
        return Sighting(pose=Pose(x=x, y=y, heading=heading), fix=fix, agrees=agrees)

    def _measure(self, fix: CorridorFix, speed: float, turn_rate: float) -> list[_Measurement]:
        state, trust, cell = self._filter.state, self._trust, self._cell
        seen = fix.heading if fix.heading is not None and math.isfinite(fix.heading) else 0.0
        quarters = round((state[HEADING] - seen) / _QUARTER)  # on a diagonal, the fix may mean either axis
        askew = state[HEADING] - quarters * _QUARTER
        along, forwards = ((X, 1), (Y, 1), (X, -1), (Y, -1))[quarters % 4]
        across, leftwards = ((Y, 1), (X, -1), (Y, -1), (X, 1))[quarters % 4]

        measurements = []
        if fix.heading is not None:
            variance = _variance(fix.heading_sigma, trust.heading_sigma, turn_rate)
            measurements.append(_Measurement(HEADING, fix.heading - askew, variance))
        if fix.lateral is not None:
            innovation = math.remainder(cell / 2 + leftwards * fix.lateral - state[across], cell)
            measurements.append(
                _Measurement(across, innovation, _variance(fix.lateral_sigma, trust.lateral_sigma))
            )
        if fix.to_edge is not None:
            innovation = math.remainder(-forwards * fix.to_edge - state[along], cell)
            variance = _variance(fix.to_edge_sigma, trust.to_edge_sigma, speed)
            measurements.append(_Measurement(along, innovation, variance))
        return [each for each in measurements if math.isfinite(each.innovation + each.variance)]

    def _correct(self, measurements: list[_Measurement]) -> bool:
        """Apply those that pass the gate, and say whether all did."""
        before = self._filter.state
        agrees = True
        for index, innovation, variance in measurements:
            remaining = innovation - (self._filter.state[index] - before[index])
            if self._admits(index, remaining, variance):
                self._filter.correct(index, remaining, variance)
            elif index == HEADING:
                return False  # the offsets were measured along that heading
            else:
                agrees = False
        return agrees

    def _admits(self, index: int, innovation: float, variance: float) -> bool:
        gate = self._trust.gate
        if innovation**2 > gate * (self._filter.variance(index) + variance):
            count, last = self._refused[index]
            count = count + 1 if (innovation - last) ** 2 < gate * variance else 1
            self._refused[index] = (count, innovation)
            # Near half a cell or half a quarter turn, giving in could as well pick the wrong one.
            is_ambiguous = abs(innovation) > (_QUARTER if index == HEADING else self._cell) / 3
            if count < self._trust.relock or is_ambiguous:
                return False
            self._filter.doubt(index, innovation)
        self._refused[index] = (0, 0.0)
        return True


def _variance(claimed: float | None, added: float, rate: float = 0.0) -> float:
    return (claimed or 0.0) ** 2 + added**2 + (rate * _TIMING_SIGMA) ** 2
