"""A simulated head on hobby servos, which are never quite where they are reckoned to be."""

import math

import numpy as np
from pydantic import ConfigDict, Field

from clew.drivers.bases.servos import Joint, Servo, ServoHead
from clew.schemas import Camera, Message
from clew.schemas.sensors import HeadAngles
from clew.schemas.stereo import SIDES, Placement, StereoHead, rotation

# As on the Koala of Chatterjee et al.
_SERVOS: dict[Joint, Servo] = {
    "pan": Servo(channel=3),
    "tilt": Servo(channel=4, speed_deg=150),
    "left_vergence": Servo(channel=1, speed_deg=200),
    "right_vergence": Servo(channel=2, speed_deg=200),
}
_LONGEST_STEP = 0.01


class HeadFlaws(Message):
    """The seed picks each fixed error from a normal distribution with the deviation given."""

    model_config = ConfigDict(allow_inf_nan=False)

    step_deg: float = Field(1.0, gt=0, le=10, description="the least change that a servo can be sent")
    offset_deg: float = Field(0.7, ge=0, le=10, description="deviation of each servo's zero")
    gain: float = Field(0.015, ge=0, le=0.2, description="deviation of the share by which it turns too far")
    play_deg: float = Field(0.3, ge=0, le=10, description="each move stops up to this far short")
    lag: float = Field(0.08, ge=0, le=10, description="time constant by which it trails its reckoning")
    askew_deg: float = Field(0.3, ge=0, le=10, description="deviation of each camera's pitch and roll")
    exposure: float = Field(0.15, ge=0, lt=1, description="share by which one camera is the darker")


class SimulatedHead:
    """`reckoned` is all that a real driver would know."""

    def __init__(self, camera: Camera, head: StereoHead, flaws: HeadFlaws, rng: np.random.Generator) -> None:
        self.reckoned = ServoHead(_SERVOS)
        self._camera, self._head, self._flaws, self._rng = camera, head, flaws, rng
        self._offsets = rng.normal(0, math.radians(flaws.offset_deg), len(_SERVOS))
        self._gains = rng.normal(1, flaws.gain, len(_SERVOS))
        self._askew = rng.normal(0, math.radians(flaws.askew_deg), (len(SIDES), 2))
        self._sent, self._short, self._turned = np.zeros((3, len(_SERVOS)))
        self._time = 0.0

    def aim(self, angles: HeadAngles, moment: float) -> None:
        self._advance_to(moment)
        sent = np.radians(list(self.reckoned.aim(angles, moment, self._flaws.step_deg).values()))
        short = np.sign(sent - self._sent) * self._rng.uniform(
            0, math.radians(self._flaws.play_deg), len(sent)
        )
        self._short, self._sent = np.where(sent == self._sent, self._short, short), sent

    def angles(self, moment: float) -> HeadAngles:
        """The truth. Time never goes back."""
        self._advance_to(moment)
        return HeadAngles(**dict(zip(_SERVOS, (self._offsets + self._turned).tolist(), strict=True)))

    def cameras(self, moment: float, rocking: float = 0.0) -> list[Camera]:
        return self.cameras_at(self.angles(moment), rocking)

    def cameras_at(self, true: HeadAngles, rocking: float) -> list[Camera]:
        """Left and right as they truly are, on a body that pitches by `rocking`."""
        body, cameras = rotation(1, rocking), []
        for side, vergence, askew in zip(
            SIDES, (true.left_vergence, true.right_vergence), self._askew, strict=True
        ):
            eye = self._head.place(self._camera, side, true.pan, true.tilt, vergence, *askew)
            rocked = Placement(body @ eye.position, body @ eye.rotation)
            cameras.append(rocked.of(self._head.lens(self._camera, side)))
        return cameras

    def _advance_to(self, moment: float) -> None:
        while self._time < moment:
            is_moving = self.reckoned.state(self._time).moving
            step = min(_LONGEST_STEP, moment - self._time) if is_moving else moment - self._time
            self._time = min(self._time + step + 1e-12, moment)
            state = self.reckoned.state(self._time)
            wanted = self._gains * [getattr(state, joint) for joint in _SERVOS] - self._short
            response = -math.expm1(-step / self._flaws.lag) if self._flaws.lag else 1.0
            self._turned += response * (wanted - self._turned)
