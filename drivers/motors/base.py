"""The safety rules that every motor driver shares."""

import math

from clew.runtime import Driver, Output, on
from clew.schemas import DriveCommand, Robot, WheelCounts, WheelSpeeds

STILL = WheelSpeeds(left=0.0, right=0.0)


class MotorDriver(Driver):
    """Obeys fresh commands and stops the wheels when they run out.

    A subclass passes speeds to its device in `set_wheels` and sends the encoders' totals on `counts`.
    It opens the device before calling `super().start()`, and closes it after `super().stop()`.
    """

    stops_first = True

    robot: Robot = Robot()

    counts = Output(WheelCounts)
    wheels = Output(WheelSpeeds)

    def set_wheels(self, speeds: WheelSpeeds) -> None:
        """Tell the device. The simulator needs nothing here, since it listens to `wheels`."""

    def start(self) -> None:
        self._late = 0
        self._expires = self._next_check = math.inf
        self.report(late_commands=0)
        self._tell(STILL)  # after a restart the wheels may still be turning

    def stop(self) -> None:
        self._tell(STILL)

    @on
    def command(self, command: DriveCommand) -> None:
        # A stamp from the future must not buy a command a longer life.
        expires = min(self.stamp, self.now) + command.lifetime
        if expires <= self.read_clock():
            self._late += 1
            self.report(late_commands=self._late)
            return
        self._expires = expires
        self._tell(self.robot.wheels.speeds(command.speed, command.turn_rate))
        self._watch()

    def _watch(self) -> None:
        # One timer serves many commands: it is set again when it fires, or for a command that ends sooner.
        if self._expires < self._next_check:
            self._next_check = self._expires
            self.call_later(self._expires - self.now, self._check, self._expires)

    def _check(self, moment: float) -> None:
        if moment != self._next_check:
            return
        self._next_check = math.inf
        if self._expires <= max(moment, self.now):
            self._expires = math.inf
            self._tell(STILL)
        self._watch()

    def _tell(self, speeds: WheelSpeeds) -> None:
        self.set_wheels(speeds)
        self.wheels.send(speeds, stamp=self.now)
