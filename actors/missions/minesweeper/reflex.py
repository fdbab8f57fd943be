"""What the robot does when a floor sensor goes dark: Karlsson et al. 2014, section 5.3.

It stops and looks again. If the floor is bright by then, it creeps back in case it has overrun the mine.
From a mine it backs off along its own track, which undoes a turn as the paper does, and an arc as well.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from clew.actors.missions.minesweeper.track import Track
from clew.schemas import DriveCommand
from clew.schemas.minesweeping import Find, GuardState

STOP = DriveCommand(speed=0, turn_rate=0)

_STILL_DARK = 1.3  # times the threshold, so that noise cannot dismiss a sensor on the edge of a mine
_CREEP, _CREEP_TURN = 0.05, math.radians(20)
_RAMP = 0.3  # seconds, so that the wheels do not slip


@dataclass(frozen=True)
class Caution:
    dark: float = 0.5
    settle: float = 0.2
    creep_speed: float = 0.04
    back_speed: float = 0.1
    back_off: float = 0.1


class Reflex:
    def __init__(self, track_width: float, caution: Caution) -> None:
        self.caution = caution
        self.state = GuardState(phase="watching", alarms=0, finds=0)
        self._arm = track_width / 2
        self._track = Track()
        self._since, self._mark = 0.0, 0j

    def roll(self, distance: float, turn: float) -> None:
        self._track.roll(complex(distance, turn * self._arm), self.state.phase in ("creeping", "backing"))

    def feel(self, stamp: float, levels: Sequence[float], is_driving: bool, now: float) -> Find | None:
        """Take a reading of the floor. While the robot is at rest nothing can be run over, so none alarms."""
        state, caution = self.state, self.caution
        if state.phase == "watching":
            if is_driving and min(levels) < caution.dark:
                self._mark = self._track.here
                self._enter("stopping", now, alarms=state.alarms + 1)
            return None
        dark = tuple(level < caution.dark * _STILL_DARK for level in levels)
        gone, at_start = self._track.here - self._mark, self._track.way_back() is None
        if state.phase == "stopping" and stamp >= self._since + caution.settle:
            if not any(dark):
                self._enter("creeping", now)
                return None
            self._mark = self._track.here
            self._enter("backing", now, finds=state.finds + 1)
            return Find(number=self.state.finds, dark=dark)
        if state.phase == "creeping" and min(levels) < caution.dark:
            self._enter("stopping", now)
        elif state.phase == "creeping" and (
            at_start or -gone.real >= _CREEP or abs(gone.imag) >= _CREEP_TURN * self._arm
        ):
            self._enter("waiting", now)
        elif state.phase == "backing" and (at_start or (-gone.real >= caution.back_off and not any(dark))):
            self._enter("waiting", now, trapped=any(dark))
        return None

    def release(self, alarms: int, now: float) -> None:
        if self.state.phase == "waiting" and alarms == self.state.alarms:
            self._enter("watching", now)

    def command(self, now: float) -> DriveCommand:
        """For as long as it is not watching."""
        way = self._track.way_back()
        if way is None or self.state.phase not in ("creeping", "backing"):
            return STOP
        speed = self.caution.creep_speed if self.state.phase == "creeping" else self.caution.back_speed
        way *= speed * min((now - self._since) / _RAMP, 1)
        return DriveCommand(speed=way.real, turn_rate=way.imag / self._arm)

    def _enter(self, phase: str, now: float, **changes: int) -> None:
        self.state, self._since = self.state.model_copy(update={"phase": phase, **changes}), now
