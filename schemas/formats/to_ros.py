"""Clew's messages as ROS 2's, each a type and its fields. Fields that are left out are zero or empty."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from clew.schemas import (
    Camera,
    DriveCommand,
    Grid,
    Image,
    Landmarks,
    LaserScan,
    Message,
    Occupancy,
    Particles,
    Path,
    Pose,
    PoseEstimate,
)
from clew.schemas.formats.from_ros import COMPRESSED, PLANAR, RAW
from clew.schemas.maps import Map, MapPath
from clew.schemas.sensors import TurnRate

Fields = dict[str, Any]

MAP, BASE = "map", "base_link"
# Subclasses come before their bases.
TYPES: tuple[type[Message], ...] = (
    Image,
    PoseEstimate,
    Pose,
    MapPath,
    Path,
    Map,
    Grid,
    DriveCommand,
    TurnRate,
    LaserScan,
    Landmarks,
    Particles,
)


class RosMessage(NamedTuple):
    """`frame` goes into its header. With none it is the sender's own, as a camera's is."""

    type: str
    fields: Fields
    frame: str | None = MAP


def header(stamp: float, frame: str) -> Fields:
    """`stamp` is seconds since 1970."""
    seconds, nanoseconds = divmod(round(stamp * 1e6) * 1000, 10**9)
    return {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame}


def pose(one: Pose, z: float = 0.0) -> Fields:
    turn = {"z": math.sin(one.heading / 2), "w": math.cos(one.heading / 2)}
    return {"position": {"x": one.x, "y": one.y, "z": z}, "orientation": turn}


def twist(speed: float, turn_rate: float) -> Fields:
    return {"linear": {"x": float(speed)}, "angular": {"z": float(turn_rate)}}


def jpeg(data: bytes) -> RosMessage:
    return RosMessage(COMPRESSED, {"format": "jpeg", "data": np.frombuffer(data, np.uint8)}, None)


def camera_info(camera: Camera) -> RosMessage:
    count = (
        4
        if camera.lens == "fisheye"
        else 5
        if len(camera.distortion) <= 5
        else max(len(camera.distortion), 8)
    )
    fields = {
        "width": camera.columns,
        "height": camera.rows,
        "distortion_model": {4: "equidistant", 5: "plumb_bob"}.get(count, "rational_polynomial"),
        "d": np.pad(np.array(camera.distortion, float), (0, count - len(camera.distortion))),
        "k": camera.matrix().ravel(),
        "r": np.eye(3).ravel(),
        "p": np.pad(camera.matrix(), ((0, 0), (0, 1))).ravel(),
    }
    return RosMessage("sensor_msgs/msg/CameraInfo", fields, None)


def transform(stamp: float, parent: str, child: str, place: Fields) -> Fields:
    """`place` is the child's pose in the parent."""
    shift = {"translation": place["position"], "rotation": place["orientation"]}
    return {"header": header(stamp, parent), "child_frame_id": child, "transform": shift}


def optical_frame(camera: Camera) -> Fields:
    """Its pose on the base, with x to the picture's right, y down and z along the line of sight."""
    from scipy.spatial.transform import Rotation

    turn = Rotation.from_matrix(camera.axes().T).as_quat().tolist()
    position = dict(zip("xyz", camera.position().tolist(), strict=True))
    return {"position": position, "orientation": dict(zip("xyzw", turn, strict=True))}


def convert(message: Message) -> RosMessage:
    """For one of `TYPES`. Raises ValueError if ROS has no form for it."""
    fields: Fields
    match message:
        case Image():
            return _image(message)
        case PoseEstimate():
            covariance = np.zeros((6, 6))
            covariance[np.ix_(PLANAR, PLANAR)] = np.reshape(message.covariance, (3, 3))
            fields = {
                "child_frame_id": BASE,
                "pose": {"pose": pose(message), "covariance": covariance.ravel()},
                "twist": {"twist": twist(message.speed, message.turn_rate)},
            }
            return RosMessage("nav_msgs/msg/Odometry", fields)
        case Pose():
            return RosMessage("geometry_msgs/msg/PoseStamped", {"pose": pose(message)})
        case Path():
            poses = (message.on_floor() if isinstance(message, MapPath) else message).poses()
            return RosMessage(
                "nav_msgs/msg/Path",
                {"poses": [{"header": {"frame_id": MAP}, "pose": pose(one)} for one in poses]},
            )
        case Grid():
            return _grid(message if isinstance(message, Map) else Map(**dict(message)))
        case DriveCommand():
            return RosMessage(
                "geometry_msgs/msg/TwistStamped", {"twist": twist(message.speed, message.turn_rate)}, BASE
            )
        case TurnRate():
            unknown = np.array([-1.0, *[0.0] * 8])
            fields = {
                "angular_velocity": {"z": message.turn_rate},
                "orientation_covariance": unknown,
                "linear_acceleration_covariance": unknown,
            }
            return RosMessage("sensor_msgs/msg/Imu", fields, BASE)
        case LaserScan():
            fields = {
                "angle_min": message.first,
                "angle_max": message.first + message.step * (len(message.ranges) - 1),
                "angle_increment": message.step,
                "range_min": message.nearest,
                "range_max": message.farthest,
                "ranges": message.ranges.astype(np.float32),
            }
            return RosMessage("sensor_msgs/msg/LaserScan", fields, BASE)
        case Landmarks():
            return _pose_array((x, y, 0.0) for x, y in message.positions.tolist())
        case Particles():
            return _pose_array(message.poses.tolist())
    raise ValueError(f"ROS has no form for {type(message).__name__}")


def _image(image: Image) -> RosMessage:
    pixels = np.atleast_3d(image.pixels)
    if image.pixels.ndim not in (2, 3) or pixels.shape[2] not in (1, 3, 4):
        raise ValueError(f"{image.pixels.shape} is not the shape of a picture")
    rows, columns, channels = pixels.shape
    encoding = {1: "mono8", 3: "bgr8", 4: "bgra8"}[channels]
    fields = {"height": rows, "width": columns, "encoding": encoding, "step": columns * channels}
    return RosMessage(RAW, fields | {"data": pixels.ravel()}, None)


def _grid(grid: Map) -> RosMessage:
    percent = np.full(256, -1, np.int8)
    percent[Occupancy.FREE], percent[Occupancy.OCCUPIED] = 0, 100
    rows, columns = grid.cells.shape
    info = {"resolution": grid.cell, "width": columns, "height": rows, "origin": pose(grid.corner())}
    return RosMessage("nav_msgs/msg/OccupancyGrid", {"info": info, "data": percent[grid.cells].ravel()})


def _pose_array(rows: Iterable[tuple[float, float, float]]) -> RosMessage:
    poses = [pose(Pose(x=x, y=y, heading=heading)) for x, y, heading in rows]
    return RosMessage("geometry_msgs/msg/PoseArray", {"poses": poses})
