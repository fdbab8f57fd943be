"""How the simulated robot falls short of its own measurements. The defaults are unkind on purpose."""

from pydantic import ConfigDict, Field

from clew.schemas import Message


class CameraFlaws(Message):
    """Zero turns any of them off."""

    model_config = ConfigDict(allow_inf_nan=False)

    noise: float = Field(4.0, ge=0, description="deviation of each pixel, in grey levels")
    blur: float = Field(0.8, ge=0, le=1.5, description="deviation of the lens's spot, in pixels")
    vignetting: float = Field(0.3, ge=0, le=1, description="share of the light lost in the corners")
    uneven_light: float = Field(0.25, ge=0, le=1, description="share by which light varies over the floor")
    shading: float = Field(0.35, ge=0, le=1, description="share lost by a side that faces from the lamp")
    rocking_deg: float = Field(0.2, ge=0, description="deviation of the pitch from picture to picture")


class DriveFlaws(Message):
    """The seed picks the sign of each fixed error, and the start within its bounds."""

    model_config = ConfigDict(allow_inf_nan=False)

    wheel_mismatch: float = Field(0.01, ge=0, lt=1, description="share by which one wheel is the larger")
    track_error: float = Field(0.02, ge=0, lt=1, description="share by which the track is off")
    slip: float = Field(0.002, ge=0, description="deviation of each wheel's travel after a metre, in metres")
    spin: float = Field(
        0.005, ge=0, le=0.1, description="share of a wheel's travel lost for each m/s² it gains"
    )
    lag: float = Field(0.04, ge=0, description="time constant of the motors")
    acceleration: float = Field(4.0, gt=0, description="the most that a wheel's rim manages, in m/s²")
    top_speed: float = Field(2.0, gt=0, description="of a wheel's rim")
    start_offset: float = Field(0.005, ge=0, description="the start is up to this far from its mark")
    start_turn_deg: float = Field(3.0, ge=0, description="and turned by up to this much")
