"""Any robot or simulator that takes `cmd_vel` and gives `odom` in ROS 2."""

import math
import threading
import time
from typing import Annotated, Any

from pydantic import Field

from clew.drivers.bases.motor_driver import MotorDriver
from clew.drivers.bases.wheel_totals import WheelTotals
from clew.drivers.ros.node import Node, age, filled, message_class, need_rclpy
from clew.runtime import Output, every
from clew.runtime.platform.memory import lasting_memory
from clew.schemas import InputError, Odometry, Pose, PoseEstimate, WheelSpeeds
from clew.schemas.errors import suggest
from clew.schemas.formats import from_ros, to_ros

_ODOMETRY = "nav_msgs/msg/Odometry"
_TWIST, _STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_SPIN_SECONDS = 0.01
_LAST_STOPS, _STOP_SECONDS = 3, 0.02  # a base may listen by best effort
# A step beyond what these allow is a reset of the odometry, and no move.
_TOP_SPEED, _TOP_TURN_RATE, _SLACK_SECONDS = 5.0, 20.0, 0.05

_Topic = Annotated[str, Field(pattern=r"^/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$")]


class Ros2Base(MotorDriver):
    """A ROS 2 robot or simulator. Its odometry becomes the counts of the wheels in the robot's file."""

    is_hardware = True

    cmd_vel: Annotated[_Topic, Field(description="takes Twist or TwistStamped; which is found out")] = (
        "/cmd_vel"
    )
    odom: Annotated[_Topic, Field(description="gives nav_msgs/Odometry")] = "/odom"
    patience: Annotated[float, Field(gt=0, le=100, description="seconds to wait for the robot")] = 15.0

    odometry = Output(PoseEstimate)

    def check_params(self) -> None:
        need_rclpy()

    def start(self) -> None:
        self._publisher: Any = None
        self._twist = to_ros.twist(0, 0)
        self._totals = WheelTotals(self.robot.wheels, lasting_memory(self.odom), resume=self.now > 0)
        self._last: tuple[Pose, float] | None = None
        self._clock_offset = 0.0
        self._node = node = Node("base")
        cmd_vel, odom = (node.ros.resolve_topic_name(name) for name in (self.cmd_vel, self.odom))
        self._await(lambda: node.ros.get_subscriptions_info_by_topic(cmd_vel), cmd_vel, "command", "cmd_vel")
        self._kind = node.ros.get_subscriptions_info_by_topic(cmd_vel)[0].topic_type
        if self._kind not in (_TWIST, _STAMPED):
            raise InputError(f"{cmd_vel} takes {self._kind}, not Twist or TwistStamped. Set motors.cmd_vel.")
        self._publisher = node.ros.create_publisher(message_class(self._kind), cmd_vel, 1)
        self._await(self._publisher.get_subscription_count, cmd_vel, "command", "cmd_vel")
        self._publish()  # the base may still be obeying a driver that died
        heard: list[Any] = []
        self._take = heard.append
        node.subscribe(_ODOMETRY, odom, lambda message: self._take(message))
        self._await(lambda: heard, odom, "odometry", "odom")
        self._set_clock(heard[-1])
        self._take = lambda message: self.call_soon(
            self._on_odometry, message, self.read_clock() - age(message)
        )
        self.run_in_thread(self._spin)

    def stop(self) -> None:
        for _ in range(_LAST_STOPS if self._publisher else 0):
            time.sleep(_STOP_SECONDS)
            self._publish()

    def set_wheels(self, speeds: WheelSpeeds) -> None:
        unit = self.robot.wheels.speeds(1, 0)
        left, right = speeds.left / unit.left, speeds.right / unit.right
        self._twist = to_ros.twist((left + right) / 2, (right - left) / self.robot.wheels.track)
        self._publish()

    @every(0.1)
    def repeat(self) -> None:
        """So that a stop which was lost on the way is not the last word."""
        self._publish()

    def _await(self, condition: Any, topic: str, port: str, parameter: str) -> None:
        if not self._node.spin_until(condition, self.patience):
            others = [other for other in from_ros.topics_for(port, self._node.types()) if other != topic]
            hint = suggest(topic, others) if others else "Is the robot running, with the same ROS_DOMAIN_ID?"
            raise InputError(
                f"no ROS 2 node answers on {topic} in {self.patience:g} s. {hint} Set motors.{parameter}."
            )

    def _publish(self) -> None:
        if self._publisher:
            # A controller drops commands that are old by its own clock, which may be a simulator's.
            header = to_ros.header(time.time() + self._clock_offset, to_ros.BASE)
            fields = {"header": header, "twist": self._twist} if self._kind == _STAMPED else self._twist
            self._publisher.publish(filled(message_class(self._kind)(), fields))

    def _spin(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            self._node.spin(_SPIN_SECONDS)

    def _set_clock(self, message: Any) -> None:
        if (stamp := from_ros.stamp(message)) is not None:
            self._clock_offset = stamp + age(message) - time.time()

    def _on_odometry(self, message: Any, stamp: float) -> None:
        self._set_clock(message)
        try:
            estimate = from_ros.CONVERSIONS[_ODOMETRY].convert(message)
        except ValueError:
            return
        assert isinstance(estimate, PoseEstimate)
        before, then = self._last or (estimate, stamp)
        self._last = estimate, (stamp := max(stamp, then))
        step, seconds = Odometry.between(before, estimate), stamp - then + _SLACK_SECONDS
        if (
            math.hypot(step.forward, step.left) > _TOP_SPEED * seconds
            or abs(step.turn) > _TOP_TURN_RATE * seconds
        ):
            self.log.warning("%s jumped, as after a reset. The counts go on from where they were.", self.odom)
        else:
            distance = math.copysign(math.hypot(step.forward, step.left), step.forward)
            wheels = self.robot.wheels
            turned, per_radian = wheels.speeds(distance, step.turn), wheels.counts_per_turn / math.tau
            self._totals.add((turned.left * per_radian, turned.right * per_radian))
        self.counts.send(self._totals.counts, stamp)
        self.odometry.send(estimate, stamp)
