"""A real rclpy node round the simulator. It runs the command that it is given, and prints what became of it.

Its base has no watchdog, so it keeps the last speeds that it was told.
"""

import array
import json
import math
import subprocess
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.schemas import Camera, Pose, Wheels
from clew.schemas import Odometry as Step
from clew.schemas.course import Course

COURSE = Course(path=[(0, 0), (0.3, 0), (0.6, 0.15)], rounding=0.4)
WHEELS = Wheels(diameter=0.07, track=0.15, counts_per_turn=4096)
CAMERA = Camera(columns=320, rows=240, fov_deg=62, height=0.2, ahead=0.06, pitch_deg=55)


class Robot:
    def __init__(self, node, is_stamped):
        solids, rng = Solids(COURSE.contents()), np.random.default_rng(0)
        self.body = DifferentialDrive(WHEELS, COURSE.start, 0.18, solids.obstacles(0), rng)
        self.renderer = Renderer(Scene(solids.fixed, mottled_floor((125, 140, 150), 0.05, rng)), CAMERA, rng)
        self.renderer.render(self.body.pose)
        self.node, self.moved_at, self.twists = node, time.monotonic(), []
        self.reckoned, self.counts = Pose(x=5, y=-2, heading=1), self.body.counts
        self.odom = node.create_publisher(Odometry, "odom", 10)
        self.images = node.create_publisher(Image, "camera/image_raw", qos_profile_sensor_data)
        kind = TwistStamped if is_stamped else Twist
        node.create_subscription(kind, "cmd_vel", lambda one: self.obey(one.twist if is_stamped else one), 10)
        node.create_timer(0.03, self.report)
        node.create_timer(0.1, self.photograph)

    def roll(self):
        now = time.monotonic()
        self.body.advance(now - self.moved_at)
        self.moved_at = now
        return self.node.get_clock().now().to_msg()

    def obey(self, twist):
        self.roll()
        self.twists.append((twist.linear.x, twist.angular.z))
        self.body.command(WHEELS.speeds(*self.twists[-1]))

    def report(self):
        message = Odometry()
        message.header.stamp = self.roll()
        step, self.counts = Step.along_arc(*WHEELS.travel(self.counts, self.body.counts)), self.body.counts
        self.reckoned = pose = self.reckoned.compose(step.as_pose())
        place = message.pose.pose
        place.position.x, place.position.y = pose.x, pose.y
        place.orientation.z, place.orientation.w = math.sin(pose.heading / 2), math.cos(pose.heading / 2)
        self.odom.publish(message)

    def photograph(self):
        message = Image(height=CAMERA.rows, width=CAMERA.columns, encoding="mono8", step=CAMERA.columns)
        message.header.stamp = self.roll()
        message.data = array.array("B", self.renderer.render(self.body.pose).tobytes())
        self.images.publish(message)


if __name__ == "__main__":
    rclpy.init()
    robot = Robot(rclpy.create_node("robot"), sys.argv[1] == "stamped")
    with subprocess.Popen(sys.argv[2:], stdout=subprocess.PIPE) as run:
        while run.poll() is None:
            rclpy.spin_once(robot.node, timeout_sec=0.05)
        for _ in range(10):
            rclpy.spin_once(robot.node, timeout_sec=0.05)
        outcome = json.loads(run.stdout.read() or "null")
    print(
        json.dumps({"run": outcome, "twists": robot.twists, "place": [robot.body.pose.x, robot.body.pose.y]})
    )
