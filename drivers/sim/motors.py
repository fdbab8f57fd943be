"""The simulator's motor driver."""

from clew.drivers.bases.motor_driver import MotorDriver
from clew.runtime import on
from clew.schemas import WheelCounts


class SimMotors(MotorDriver):
    """Drives the simulated wheels, under the same safety rules as real ones."""

    @on
    def encoders(self, counts: WheelCounts) -> None:
        self.counts.send(counts)
