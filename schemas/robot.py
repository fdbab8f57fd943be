"""One robot's measurements, as its settings file holds them."""

from pydantic import Field, FiniteFloat

from clew.schemas.camera import Camera
from clew.schemas.drive import Wheels
from clew.schemas.message import Message


class BearingLines(Message):
    """For a camera that pans: a bearing is the pan, plus an offset, plus a scale times the angle in view.

    Each way of turning has its own line, since delay and play shift what is seen along the motion.
    A crooked axle adds the wobble, times the cosine and the sine of the pan.
    """

    anticlockwise_offset_deg: FiniteFloat = 0.0
    anticlockwise_scale: float = Field(1.0, gt=0, allow_inf_nan=False)
    clockwise_offset_deg: FiniteFloat = 0.0
    clockwise_scale: float = Field(1.0, gt=0, allow_inf_nan=False)
    wobble_cos_deg: FiniteFloat = 0.0
    wobble_sin_deg: FiniteFloat = 0.0


class Robot(Message):
    camera: Camera = Camera()
    wheels: Wheels = Wheels()
    bearings: BearingLines | None = None
