"""Bags for tests, written by rosbags itself with no help from Clew."""

import math

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

STORAGES = ("bag", "db3", "mcap")
START = 1_700_000_000


class Messages:
    def __init__(self, storage):
        self.is_ros1 = storage == "bag"
        self.store = get_typestore(Stores.ROS1_NOETIC if self.is_ros1 else Stores.ROS2_HUMBLE)

    def new(self, kind, *values, **fields):
        return self.store.types[kind.replace("/", "/msg/")](*values, **fields)

    def header(self, seconds):
        stamp = self.new("builtin_interfaces/Time", int(seconds), round(seconds % 1 * 1e9))
        return self.new("std_msgs/Header", *[0] * self.is_ros1, stamp, "frame")

    def image(self, seconds, pixels, encoding="mono8", padding=0, big_endian=0):
        rows = np.pad(
            np.ascontiguousarray(pixels).view(np.uint8).reshape(len(pixels), -1), ((0, 0), (0, padding))
        )
        return self.new(
            "sensor_msgs/Image",
            self.header(seconds),
            *pixels.shape[:2],
            encoding,
            big_endian,
            rows.shape[1],
            rows.ravel(),
        )

    def compressed(self, seconds, data):
        return self.new(
            "sensor_msgs/CompressedImage", self.header(seconds), "jpeg", np.frombuffer(data, np.uint8)
        )

    def pose(self, x, y, heading):
        turn = self.new("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2))
        return self.new("geometry_msgs/Pose", self.new("geometry_msgs/Point", x, y, 0.0), turn)

    def vector(self, x=0.0, z=0.0):
        return self.new("geometry_msgs/Vector3", x, 0.0, z)

    def twist(self, speed, turn_rate):
        return self.new("geometry_msgs/Twist", self.vector(x=speed), self.vector(z=turn_rate))

    def odometry(self, seconds, *pose):
        place = self.new("geometry_msgs/PoseWithCovariance", self.pose(*pose), np.arange(36.0))
        speeds = self.new("geometry_msgs/TwistWithCovariance", self.twist(0.2, 0.1), np.zeros(36))
        return self.new("nav_msgs/Odometry", self.header(seconds), "base", place, speeds)


def write_bag(folder, storage, entries):
    """`entries(messages)` gives seconds after START, a topic and a message. Returns the bag's path."""
    messages, path = Messages(storage), folder / ("run.bag" if storage == "bag" else "run")
    plugin = rosbag2.StoragePlugin.MCAP if storage == "mcap" else rosbag2.StoragePlugin.SQLITE3
    serialise = messages.store.serialize_ros1 if messages.is_ros1 else messages.store.serialize_cdr
    connections = {}
    with (
        rosbag1.Writer(path)
        if messages.is_ros1
        else rosbag2.Writer(path, version=8, storage_plugin=plugin) as bag
    ):
        for seconds, topic, message in entries(messages):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = bag.add_connection(topic, kind, typestore=messages.store)
            bag.write(connections[topic], START * 10**9 + round(seconds * 1e9), serialise(message, kind))
    return path
