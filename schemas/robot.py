"""One robot's measurements, as its settings file holds them."""

from clew.schemas.camera import Camera
from clew.schemas.drive import Wheels
from clew.schemas.message import Message


class Robot(Message):
    camera: Camera = Camera()
    wheels: Wheels = Wheels()
