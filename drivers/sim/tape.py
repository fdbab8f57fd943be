"""The person with the tape measure, in the simulator."""

import math

import numpy as np

from clew.runtime import Driver, Output, on
from clew.schemas import Pose, wrap_angle
from clew.schemas.calibration import TapeReading, WheelTest


class SimTape(Driver):
    """Measures the simulated robot's test moves as a person would, to a millimetre and a degree."""

    reading = Output(TapeReading)

    def start(self) -> None:
        self._pose: Pose | None = None
        self._mark: Pose | None = None
        self._turned = 0.0

    @on
    def truth(self, pose: Pose) -> None:
        if self._pose is not None:
            self._turned += wrap_angle(pose.heading - self._pose.heading)
        self._pose, self._mark = pose, self._mark or pose

    @on
    def test(self, test: WheelTest) -> None:
        if not test.done:
            self._mark, self._turned = self._pose, 0.0
        elif test.move == "spin":
            self.reading.send(TapeReading(angle_deg=round(math.degrees(self._turned))))
        elif self._mark is not None and self._pose is not None:
            ahead, left = self._mark.to_robot(np.array([self._pose.x, self._pose.y])).tolist()
            self.reading.send(TapeReading(distance=round(math.hypot(ahead, left), 3), offset=round(left, 3)))
