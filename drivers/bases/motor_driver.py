"""The safety rules that every motor driver shares."""

import math
from typing import Annotated, Self

from pydantic import Field

from clew.runtime import Driver, Output, on
from clew.schemas import DriveCommand, Robot, WheelCounts, WheelSpeeds
from clew.schemas.drive import COMMAND_LIFETIME

STILL = WheelSpeeds(left=0.0, right=0.0)

_Limit = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class MotorDriver(Driver):
    """Obeys fresh commands, within its speed limits, and stops the wheels when they run out.

    A subclass passes speeds to its device in `set_wheels`, and may send the encoders' totals on `counts`.
    It opens the device in `start` and closes it in `stop`. The wheels are stopped after the one and before
    the other, whether or not they call `super()`.
    """

    # The rules keep to mangled names, so that no attribute of a subclass can replace one by accident.

    stops_first = True
    _expires_commands = True  # for the runtime, which cannot import this class

    robot: Robot = Robot()
    # The defaults just admit the fastest bundled mission, the micromouse's speed run.
    max_speed: Annotated[_Limit, Field(description="metres a second, forwards or backwards")] = 1.5
    max_turn_rate: Annotated[_Limit, Field(description="radians a second, either way")] = 10.0

    counts = Output(WheelCounts)
    wheels = Output(WheelSpeeds)

    def __new__(cls) -> Self:
        # The runtime finds these on the object, ahead of any override. They call the class's own.
        driver = super().__new__(cls)
        vars(driver).update(start=driver.__start, stop=driver.__stop)
        return driver

    def set_wheels(self, speeds: WheelSpeeds) -> None:
        """Tell the device these radians a second, forwards positive, and return promptly."""

    @on
    def command(self, command: DriveCommand) -> None:
        # A message can be made without validation, as by `model_copy`, so its bounds are not relied on.
        # Nor may a stamp from the future buy it a longer life.
        expires = min(self.stamp, self.now) + min(command.lifetime, COMMAND_LIFETIME)
        if not expires > self.read_clock():
            self.__late += 1
            self.report(late_commands=self.__late)
            return
        self.__expires = expires
        self.__tell(self.__safe_speeds(command))
        self.__watch()

    def _command_seconds_left(self) -> float:
        """For a thread that must stop the wheels by itself if the handlers hang."""
        return self.__expires - self.read_clock()

    def __start(self) -> None:
        self.__late = self.__limited = 0
        self.__expires = self.__next_check = math.inf
        self.__warnings: set[str] = set()
        type(self).start(self)
        self.report(late_commands=0)
        self.__tell(STILL)  # after a restart the wheels may still be turning

    def __stop(self) -> None:
        try:
            self.__tell(STILL)
        finally:
            type(self).stop(self)

    def __safe_speeds(self, command: DriveCommand) -> WheelSpeeds:
        speed, turn_rate = command.speed, command.turn_rate
        share = self._share_within_limits(speed, turn_rate)
        speeds = self.robot.wheels.speeds(share * speed, share * turn_rate)
        if not math.isfinite(speeds.left + speeds.right):
            self.__count_limited(command, "gives no finite wheel speeds, so the wheels are stopped.")
            return STILL
        if share < 1:
            self.__count_limited(
                command,
                f"is beyond max_speed={self.max_speed:g} or max_turn_rate={self.max_turn_rate:g}, "
                "so it is slowed along the same curve.",
            )
        return speeds

    def _share_within_limits(self, speed: float, turn_rate: float) -> float:
        """One factor for both keeps the curve. Within the limits it is exactly 1."""
        if not (self.max_speed > 0 and self.max_turn_rate > 0):
            return 0.0  # a subclass that declares a limit again may have left out its bounds
        pairs = (abs(speed), self.max_speed), (abs(turn_rate), self.max_turn_rate)
        return min(limit / asked if asked > limit else 1.0 for asked, limit in pairs)

    def __count_limited(self, command: DriveCommand, problem: str) -> None:
        self.__limited += 1
        self.report(limited_commands=self.__limited)
        if problem not in self.__warnings:
            self.__warnings.add(problem)
            self.log.warning(
                "A command of %.4g m/s and %.4g rad/s %s `limited_commands` counts any more.",
                command.speed,
                command.turn_rate,
                problem,
            )

    def __watch(self) -> None:
        # One timer serves many commands: it is set again when it fires, or for a command that ends sooner.
        if self.__expires < self.__next_check:
            self.__next_check = self.__expires
            self.call_later(self.__expires - self.now, self.__check, self.__expires)

    def __check(self, moment: float) -> None:
        if moment != self.__next_check:
            return
        self.__next_check = math.inf
        if self.__expires <= max(moment, self.now):
            self.__expires = math.inf
            self.__tell(STILL)
        self.__watch()

    def __tell(self, speeds: WheelSpeeds) -> None:
        self.set_wheels(speeds)
        self.wheels.send(speeds, stamp=self.now)
