"""A ROS 2 topic of pictures, as a camera."""

import time
from collections import deque
from typing import Any

from clew.drivers.cameras.source import CameraError, Capture
from clew.drivers.ros.node import Node, age
from clew.schemas.formats import from_ros

_DISCOVERY_SECONDS = 0.5  # after the first camera is found, for any others to show
_OPENING_STEPS = 4


class RosSource:
    """With no `topic` it is the only camera that there is."""

    def __init__(self, topic: str, timeout: float) -> None:
        self._node, self._timeout = Node("camera"), timeout
        self._newest: deque[Any] = deque(maxlen=1)
        try:
            self._topic = self._found(topic and "/" + topic.lstrip("/"))
        except CameraError:
            self.close()
            raise
        self._node.subscribe(self._node.types()[self._topic], self._topic, self._newest.append)

    def read(self) -> Capture:
        if not self._node.spin_until(lambda: self._newest, self._timeout):
            raise CameraError(f"{self._topic} has sent no picture for {self._timeout:g} s.")
        message = self._newest.pop()
        taken = time.monotonic() - age(message)
        try:
            is_raw = hasattr(message, "encoding")
            return Capture(from_ros.pixels(message) if is_raw else bytes(message.data), taken, taken)
        except ValueError as error:
            raise CameraError(f"a picture of {self._topic} cannot be used: {error}.") from None

    def close(self) -> None:
        self._node.close()

    def _found(self, topic: str) -> str:
        def fitting() -> list[str]:
            types = self._node.types()
            return from_ros.topics_for("frames", {topic: types.get(topic, "")} if topic else types)

        if self._node.spin_until(fitting, _OPENING_STEPS * self._timeout) and not topic:
            self._node.spin_until(lambda: False, _DISCOVERY_SECONDS)
        if len(found := fitting()) == 1:
            return found[0]
        cameras = ", ".join(from_ros.topics_for("frames", self._node.types())) or "none"
        raise CameraError(
            f"name one of ROS 2's cameras, as in ros2:/camera/image_raw. Those running: {cameras}."
        )
