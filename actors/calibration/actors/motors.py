"""The actor that learns the motors as the robot drives, and reports all that was learned."""

from typing import Annotated

from pydantic import Field

from clew.actors.calibration.online.motor_estimator import MotorEstimator
from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, Robot, WheelCounts
from clew.schemas.calibration import Learned


class MotorLearner(Actor):
    """Learns the motors' gain, lag and dead band, adds them to what is known of the camera, and reports."""

    robot: Robot = Robot()
    motor_acceleration: Annotated[
        float, Field(gt=0, allow_inf_nan=False, description="the most that a wheel manages")
    ] = 4.0

    learned = Output(Learned)

    def start(self) -> None:
        self._estimator = MotorEstimator(self.robot.wheels, self.motor_acceleration)
        self._camera = Learned(settled=True)
        self.tell()

    @on
    def command(self, command: DriveCommand) -> None:
        self._estimator.command(self.stamp, command)

    @on
    def counts(self, counts: WheelCounts) -> None:
        self._estimator.count(self.stamp, counts)

    @on(optional=True, keep="latest")
    def camera(self, learned: Learned) -> None:
        self._camera = learned

    @every(0.25)
    def tell(self) -> None:
        mean, sigma = self._estimator.estimate()
        is_settled = self._estimator.is_settled(mean, sigma)
        parts = {
            "sigmas": self._camera.sigmas | sigma._asdict(),
            "settled": self._camera.settled and is_settled,
        }
        if is_settled:
            motors = self.robot.motors.model_copy(update={"lag": mean.lag, "dead_band": mean.dead_band})
            parts |= {"motors": motors, "gain": mean.gain}
        learned = self._camera.model_copy(update=parts)
        self.learned.send(learned)
        self.report(learned=learned.figures(), settled=learned.settled)
