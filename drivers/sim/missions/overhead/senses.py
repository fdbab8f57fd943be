"""The cheap parts of Harsh and Bird's robot: a rate gyro, and an infrared ranger on a hobby servo."""

import math
from collections.abc import Iterable

import numpy as np
from pydantic import ConfigDict, Field

from clew.drivers.bases.serial.arduino import SharpRanger
from clew.drivers.bases.servos import Servo, ServoHead
from clew.drivers.sim.arena.solids import Solids
from clew.schemas import Message, Pose, wrap_angle
from clew.schemas.arena import Thing
from clew.schemas.sensors import HeadAngles

_BEAM_HEIGHT = 0.05
_RANGER_PERIOD = 0.038  # it holds each reading this long
_SHARP = SharpRanger()


class SensorFlaws(Message):
    """The seed picks the sign of each fixed error."""

    model_config = ConfigDict(allow_inf_nan=False)

    speed_error: float = Field(0.08, ge=0, lt=1, description="share by which the servos' speed is misjudged")
    gyro_scale: float = Field(0.02, ge=0, lt=1, description="share by which the gyro is off")
    gyro_bias: float = Field(0.005, ge=0, description="what is left of its bias, in radians a second")
    gyro_noise: float = Field(0.01, ge=0, description="deviation of a reading")
    pan_offset_deg: float = Field(2.0, ge=0, lt=45, description="the ranger points this far off")
    pan_slowness: float = Field(0.05, ge=0, lt=1, description="share by which its servo is slower than told")
    ranger_noise: float = Field(0.02, ge=0, description="deviation in volts: 2.4 cm at half a metre")
    ranger_spikes: float = Field(0.02, ge=0, le=1, description="share of readings that are nonsense")


class Senses:
    """Readings for the true poses that it is given."""

    def __init__(self, things: Iterable[Thing], flaws: SensorFlaws, rng: np.random.Generator) -> None:
        self._solids = Solids(thing for thing in things if thing.height > _BEAM_HEIGHT)
        self._flaws, self._rng = flaws, rng
        scale, bias, offset = rng.choice((-1, 1), 3).tolist()
        self._gyro_scale: float = 1 + scale * flaws.gyro_scale
        self._gyro_bias: float = bias * flaws.gyro_bias
        self._pan_offset = math.radians(offset * flaws.pan_offset_deg)
        speed = Servo(channel=1).speed_deg * (1 - flaws.pan_slowness)
        self._head = ServoHead({"pan": Servo(channel=1, speed_deg=speed)})
        self._reading, self._read_at, self._moved_at = 0, -math.inf, -math.inf

    def aim(self, angles: HeadAngles, moment: float) -> None:
        self._head.aim(angles, moment)

    def gyro(self, before: Pose, after: Pose, seconds: float) -> float:
        rate = wrap_angle(after.heading - before.heading) / seconds
        return (
            rate * self._gyro_scale + self._gyro_bias + self._flaws.gyro_noise * self._rng.standard_normal()
        )

    def ranger(self, pose: Pose, moment: float) -> int:
        """From 0 to 1023, as the board reads it. The ranger stands over the middle of the axle."""
        if moment - self._read_at < _RANGER_PERIOD:
            return self._reading
        if moment - self._moved_at > 0.2:
            self._obstacles, self._moved_at = self._solids.obstacles(moment), moment
        bearing = pose.heading + self._head.state(moment).pan + self._pan_offset
        distance = max(float(self._obstacles.cast(pose.x, pose.y, bearing)), 0.01)
        if self._rng.random() < self._flaws.ranger_spikes:
            distance = self._rng.uniform(0.1, 1.0)
        volts = (
            _SHARP.offset + _SHARP.gain / distance + self._flaws.ranger_noise * self._rng.standard_normal()
        )
        self._reading, self._read_at = min(max(round(volts / _SHARP.supply * 1024), 0), 1023), moment
        return self._reading
