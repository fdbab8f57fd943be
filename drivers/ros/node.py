"""A ROS 2 node of a driver's own, through rclpy, which comes with ROS and not with Clew."""

import importlib
import importlib.util
import os
import time
from collections.abc import Callable
from typing import Any

from clew.schemas import InputError
from clew.schemas.formats import from_ros

# A stamp that is older than this on arrival, or from the future, is by a clock other than ours.
_OLDEST_STAMP = 0.5


def load_rclpy() -> Any:
    need_rclpy()
    return importlib.import_module("rclpy")


def need_rclpy() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "ROS 2 needs rclpy. Source your ROS 2 setup (as in `source /opt/ros/jazzy/setup.bash`) before "
            "starting `clew run` or `clew agent`, with Clew installed for the same Python."
        )


def message_class(kind: str) -> Any:
    package, _, name = kind.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def filled(message: Any, fields: dict[str, Any]) -> Any:
    for name, value in fields.items():
        if isinstance(value, dict):
            filled(getattr(message, name), value)
        else:
            setattr(message, name, value)
    return message


def age(message: Any) -> float:
    """Seconds since its capture, as far as its stamp tells."""
    seconds = time.time() - (from_ros.stamp(message) or 0.0)
    return seconds if 0 <= seconds < _OLDEST_STAMP else 0.0


class Node:
    """Callbacks run in whichever thread calls `spin`."""

    def __init__(self, role: str) -> None:
        rclpy = load_rclpy()
        self._context = rclpy.Context()
        self._context.init(args=[])  # unlike `rclpy.init`, this leaves the signals to Clew
        self.ros = rclpy.create_node(
            f"clew_{role}_{os.getpid()}",
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = importlib.import_module("rclpy.executors").SingleThreadedExecutor(
            context=self._context
        )
        self._executor.add_node(self.ros)

    def subscribe(self, kind: str, topic: str, callback: Callable[[Any], None]) -> None:
        """Best effort, which matches reliable publishers too, and only the newest."""
        qos = importlib.import_module("rclpy.qos")
        profile = qos.QoSProfile(depth=1, reliability=qos.ReliabilityPolicy.BEST_EFFORT)
        # rclpy reads the callback's signature, which a built-in method lacks.
        self.ros.create_subscription(message_class(kind), topic, lambda message: callback(message), profile)

    def types(self) -> dict[str, str]:
        """Of each topic that has been discovered so far."""
        return {topic: kinds[0] for topic, kinds in self.ros.get_topic_names_and_types()}

    def spin(self, seconds: float) -> None:
        self._executor.spin_once(seconds)

    def spin_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                return False
            self.spin(0.01)
        return True

    def close(self) -> None:
        self._executor.shutdown(0)
        self.ros.destroy_node()
        self._context.try_shutdown()
