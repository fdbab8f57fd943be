"""A simulated Arduino base, with the ports of the real one's driver."""

import math

from clew.drivers.bases.motor_driver import STILL, MotorDriver
from clew.drivers.bases.serial.arduino import SharpRanger
from clew.drivers.bases.servos import Servo, ServoHead
from clew.drivers.sim.missions.overhead.senses import Senses, SensorFlaws
from clew.runtime import Output, on
from clew.schemas import Pose, WheelCounts, WheelSpeeds
from clew.schemas.arena import Scenery
from clew.schemas.sensors import HeadAngles, HeadState, Ranges, TurnRate


class SimArduino(MotorDriver):
    """Simulated servo wheels, gyro and panning ranger. With no encoders, `counts` adds up commands."""

    flaws: SensorFlaws = SensorFlaws()

    gyro = Output(TurnRate)
    ranger = Output(Ranges)
    head = Output(HeadState)

    def start(self) -> None:
        self._senses: Senses | None = None
        self._last: tuple[float, Pose] | None = None
        self._reckoned, self._fit = ServoHead({"pan": Servo(channel=1)}), SharpRanger()
        self._told, self._told_at, self._left, self._right = STILL, self.now, 0.0, 0.0
        misjudged = 1 + self.flaws.speed_error * float(self.rng.choice((-1, 1)))
        self._counts_per_radian = misjudged * self.robot.wheels.counts_per_turn / math.tau

    def set_wheels(self, speeds: WheelSpeeds) -> None:
        self._count_until(self.now)
        self._told = speeds

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        self._senses = self._senses or Senses(scenery.things, self.flaws, self.rng)

    @on(optional=True, keep="latest")
    def aim(self, angles: HeadAngles) -> None:
        self._reckoned.aim(angles, self.now)
        if self._senses:
            self._senses.aim(angles, self.now)

    @on
    def truth(self, pose: Pose) -> None:
        last, self._last = self._last, (self.stamp, pose)
        if self._senses is None or last is None or self.stamp <= last[0]:
            return
        self._count_until(self.stamp)
        self.counts.send(WheelCounts(left=round(self._left), right=round(self._right)))
        self.gyro.send(TurnRate(turn_rate=self._senses.gyro(last[1], pose, self.stamp - last[0])))
        self.head.send(self._reckoned.state(self.stamp))
        reading = self._senses.ranger(pose, self.stamp)
        self.ranger.send(Ranges(distances=(self._fit.distance(reading),), raw=(reading,)))

    def _count_until(self, moment: float) -> None:
        if moment > self._told_at:
            scale, self._told_at = (moment - self._told_at) * self._counts_per_radian, moment
            self._left += self._told.left * scale
            self._right += self._told.right * scale
