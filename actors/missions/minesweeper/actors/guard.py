"""What keeps a minesweeper off mines, with no need of the PC."""

import math
from dataclasses import fields
from typing import Annotated

from pydantic import Field

from clew.actors.missions.minesweeper.reflex import STOP, Caution, Reflex
from clew.runtime import Actor, Output, on
from clew.schemas import DriveCommand, InputError, Robot, WheelCounts
from clew.schemas.minefield import Chassis
from clew.schemas.minesweeping import Find, GuardState, Release
from clew.schemas.sensors import LightLevels

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class MineGuard(Actor):
    """Passes the pilot's commands on over a bright floor. At a mine it stops, confirms and backs off."""

    robot: Robot = Robot()
    chassis: Chassis = Chassis()
    dark: Annotated[float, Field(gt=0, lt=0.75, description="a lower reading is a mine")] = Caution.dark
    settle: Annotated[_Positive, Field(description="seconds that it takes to stop")] = Caution.settle
    creep_speed: Annotated[_Positive, Field(description="in search of a mine")] = Caution.creep_speed
    back_speed: Annotated[_Positive, Field(description="away from a mine")] = Caution.back_speed
    back_off: Annotated[_Positive, Field(description="metres from a mine")] = Caution.back_off
    blind: Annotated[_Positive, Field(description="seconds that it drives on one floor reading")] = 0.15

    command = Output(DriveCommand)
    state = Output(GuardState)
    find = Output(Find)

    def start(self) -> None:
        self._reflex = Reflex(self.robot.wheels.track, self._caution())
        self._told = self._reflex.state
        self._counts: WheelCounts | None = None
        self._felt_at = self._driven_at = -math.inf
        self._is_stopped = True
        self.report(false_alarms=0)

    def on_change(self, param: str) -> None:
        self._reflex.caution = self._caution()

    @on(keep="latest")
    def wish(self, command: DriveCommand) -> None:
        if self._reflex.state.phase == "watching":
            self._drive(command, self.stamp)

    @on(silence=2.0)
    def floor(self, floor: LightLevels) -> None:
        if len(floor.levels) != self.chassis.sensors:
            raise InputError(
                f"the robot has {len(floor.levels)} floor sensors and its chassis {self.chassis.sensors}. "
                f"Add --set chassis.sensors={len(floor.levels)}."
            )
        self._felt_at = self.stamp
        is_driving = self.stamp - self._driven_at < self.settle
        if find := self._reflex.feel(self.stamp, floor.levels, is_driving, self.now):
            self.find.send(find)
        self._tell()

    def on_silence(self, port: str) -> None:
        self.log.warning("The floor sensors are silent, so the robot is held still.")

    @on
    def counts(self, counts: WheelCounts) -> None:
        before, self._counts = self._counts or counts, counts
        if counts != before:
            self._reflex.roll(*self.robot.wheels.travel(before, counts))
        if self._reflex.state.phase != "watching":
            self._drive(self._reflex.command(self.now), self.now)

    @on
    def release(self, release: Release) -> None:
        self._reflex.release(release.alarms, self.now)
        self._tell()

    def _drive(self, command: DriveCommand, stamp: float) -> None:
        until = self._felt_at + self.blind
        if (command.speed or command.turn_rate) and self.now < until:
            self._driven_at, self._is_stopped = self.now, False
            # The motors keep this deadline themselves, even if the guard is held up.
            life = min(command.lifetime, until - min(stamp, self.now))
            self.command.send(command.model_copy(update={"lifetime": life}), stamp)
        elif not self._is_stopped:
            self._is_stopped = True
            self.command.send(STOP, self.now)

    def _tell(self) -> None:
        if (state := self._reflex.state) is not self._told:
            self._told = state
            self._drive(STOP, self.now)
            self.state.send(state)
            if state.phase == "waiting":
                self.report(false_alarms=state.alarms - state.finds)

    def _caution(self) -> Caution:
        return Caution(**{field.name: getattr(self, field.name) for field in fields(Caution)})
