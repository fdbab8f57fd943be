"""The actor that tells when a robot is stuck or blind."""

from typing import Annotated

from pydantic import Field

from clew.actors.control.watch import Watch
from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, Image, Robot, WheelCounts
from clew.schemas.calibration import FloorMotion, Trouble

_Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Watcher(Actor):
    """Says once, with the likely cause, when the wheels are held or spin, or the camera is blind."""

    robot: Robot = Robot()
    patience: Annotated[_Seconds, Field(description="seconds for which a fault must last")] = 2.0
    silence: Annotated[_Seconds, Field(description="seconds without counts or pictures")] = 5.0
    ends_run: Annotated[bool, Field(description="false only sends `trouble`, for a sequencer to act on")] = (
        True
    )

    trouble = Output(Trouble)

    def start(self) -> None:
        self._watch = Watch(self.robot.wheels, self.patience, self.silence)
        self._has_told = False

    def on_change(self, param: str) -> None:
        self._watch.patience, self._watch.silence = self.patience, self.silence

    @on(optional=True)
    def command(self, command: DriveCommand) -> None:
        self._watch.command(self.stamp, command)

    @on(optional=True)
    def counts(self, counts: WheelCounts) -> None:
        self._watch.count(self.stamp, counts)

    @on(optional=True, keep="latest")
    def frames(self, image: Image) -> None:
        self._watch.picture(self.now, image.pixels)

    @on(optional=True)
    def motion(self, motion: FloorMotion) -> None:
        self._watch.motion(motion)

    @every(0.25)
    def check(self) -> None:
        if not self._has_told and (reason := self._watch.check(self.now)):
            self._has_told = True
            self.trouble.send(Trouble(reason=reason))
            if self.ends_run:
                self.report(reached_goal=False, reason=reason)
                self.finish()
