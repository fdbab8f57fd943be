"""The actor that fills in wheel counts between the few that a slow link brings."""

from typing import Annotated

from pydantic import Field

from clew.actors.estimation.count_filler import FilledCounts
from clew.runtime import Actor, Output, every, on
from clew.schemas import Robot, WheelCounts, WheelSpeeds

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]

_STEERING_PERIOD = 0.04


class CountFiller(Actor):
    """Gives wheel counts 25 times a second from a base that is seldom read, by the speeds asked of it."""

    robot: Robot = Robot()
    delay: Annotated[float, Field(ge=0, le=1, description="seconds until the wheels obey")] = 0.06
    longest: Annotated[_Positive, Field(description="seconds that it goes on without a reading")] = 2.5

    counts = Output(WheelCounts)

    def start(self) -> None:
        self._filled = FilledCounts(self.robot.wheels.counts_per_turn, self.delay)

    @on
    def measured(self, counts: WheelCounts) -> None:
        self._filled.measure(self.stamp, counts)

    @on
    def wheels(self, speeds: WheelSpeeds) -> None:
        self._filled.order(self.stamp, speeds)

    @every(_STEERING_PERIOD)
    def tick(self) -> None:
        if self.now - self._filled.measured_at < self.longest:
            self.counts.send(self._filled.guess(self.now))
