"""The actor that learns the motors as the robot drives, and reports all that was learned."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.calibration.online.motor_estimator import MotorEstimator
from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, Robot, WheelCounts
from clew.schemas.calibration import Learned

_ENOUGH, _SPELL = 3.0, 2.0  # seconds of driving before the first rest, and of learning between two


class MotorLearner(Actor):
    """Learns the motors' gain, lag and dead band, adds them to what is known of the camera, and reports."""

    robot: Robot = Robot()
    motor_acceleration: Annotated[
        float, Field(gt=0, allow_inf_nan=False, description="the most that a wheel manages")
    ] = 4.0
    rest: Annotated[
        float,
        Field(ge=0, allow_inf_nan=False, description="seconds between spells of learning, once settled"),
    ] = 0.0

    learned = Output(Learned)

    def start(self) -> None:
        self._estimator = MotorEstimator(self.robot.wheels, self.motor_acceleration)
        self._camera, self._motors = Learned(settled=True), Learned()
        self._rests_until, self._is_news = -math.inf, True
        self.tell()

    @on
    def command(self, command: DriveCommand) -> None:
        if self.now >= self._rests_until:
            self._estimator.command(self.stamp, command)

    @on
    def counts(self, counts: WheelCounts) -> None:
        if self.now >= self._rests_until:
            self._estimator.count(self.stamp, counts)

    @on(optional=True, keep="latest")
    def camera(self, learned: Learned) -> None:
        self._camera, self._is_news = learned, True

    @every(0.25)
    def tell(self) -> None:
        if self.now >= self._rests_until:
            self._review()
        elif not self._is_news:
            return
        camera, motors, self._is_news = self._camera, self._motors, False
        parts = {"sigmas": camera.sigmas | motors.sigmas, "settled": camera.settled and motors.settled}
        learned = camera.model_copy(update=parts | {"motors": motors.motors, "gain": motors.gain})
        self.learned.send(learned)
        self.report(learned=learned.figures(), settled=learned.settled)

    def _review(self) -> None:
        """A settled estimate stands until there is another, since the pilot drives by it."""
        estimator = self._estimator
        mean, sigma = estimator.estimate()
        if estimator.is_settled(mean, sigma):
            motors = self.robot.motors.model_copy(update={"lag": mean.lag, "dead_band": mean.dead_band})
            self._motors = Learned(motors=motors, gain=mean.gain, sigmas=sigma._asdict(), settled=True)
            if self.rest and estimator.driven >= _ENOUGH and self.now >= self._rests_until + _SPELL:
                self._rests_until = self.now + self.rest
        elif not self._motors.settled:
            self._motors = Learned(sigmas=sigma._asdict())
