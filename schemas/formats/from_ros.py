"""ROS 1 and ROS 2 messages as Clew's. They are read by attribute, so those of rosbags and rclpy both serve.

A message that cannot be converted raises ValueError.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, DriveCommand, Image, LaserScan, Message, Occupancy, Path, Pose, PoseEstimate
from clew.schemas.image import decode_picture
from clew.schemas.maps import Axes, Map
from clew.schemas.sensors import TurnRate

RAW, COMPRESSED = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
PLANAR = [0, 1, 5]  # x, y and yaw among ROS's six axes

# For each encoding: its channels, its bytes a channel, and OpenCV's conversion to grey or blue, green, red.
# OpenCV names a Bayer pattern by the second row's second pixel, and ROS by the first's first.
_ENCODINGS = {
    "mono8": (1, 1, None),
    "8uc1": (1, 1, None),
    "mono16": (1, 2, None),
    "16uc1": (1, 2, None),
    **{f"bgr{8 * size}": (3, size, None) for size in (1, 2)},
    **{f"rgb{8 * size}": (3, size, "RGB2BGR") for size in (1, 2)},
    **{f"bgra{8 * size}": (4, size, "BGRA2BGR") for size in (1, 2)},
    **{f"rgba{8 * size}": (4, size, "RGBA2BGR") for size in (1, 2)},
    "8uc3": (3, 1, None),
    **dict.fromkeys(("yuv422", "uyvy"), (2, 1, "YUV2BGR_UYVY")),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, 1, "YUV2BGR_YUY2")),
    **{
        f"bayer_{pattern}{8 * size}": (1, size, f"Bayer{name}2BGR")
        for pattern, name in {"rggb": "BG", "bggr": "RG", "gbrg": "GR", "grbg": "GB"}.items()
        for size in (1, 2)
    },
}
# The percentages between which map_saver, too, counts a cell as unknown.
_FREE, _OCCUPIED = 25, 65


def stamp(message: Any) -> float | None:
    """Seconds by the sender's clock, if it has a header and filled it in."""
    header = getattr(message, "header", None)
    return (header.stamp.sec + header.stamp.nanosec / 1e9 or None) if header else None


def pixels(message: Any) -> NDArray[np.uint8]:
    """Of an Image or a CompressedImage."""
    import cv2

    data = np.frombuffer(message.data, np.uint8)
    if not hasattr(message, "encoding"):
        if (decoded := decode_picture(data.tobytes())) is None:
            raise ValueError(f"it is no JPEG or PNG, or a damaged one (its format is '{message.format:.40}')")
        return decoded
    if (encoding := message.encoding.lower()) not in _ENCODINGS:
        raise ValueError(f"its encoding, '{encoding:.40}', is none of mono, bgr, rgb, yuv422 and bayer")
    channels, size, conversion = _ENCODINGS[encoding]
    rows, width = message.height, message.width * channels * size
    if not 0 < width <= message.step or not 0 < rows * message.step <= data.size:
        raise ValueError(f"its {data.size} bytes do not fill {message.width} × {rows} pixels")
    levels = data[: rows * message.step].reshape(rows, -1)[:, :width].reshape(rows, -1, channels, size)
    picture: NDArray[Any] = np.ascontiguousarray(
        levels[..., 0 if message.is_bigendian else -1]
    )  # the high byte
    try:
        picture = cv2.cvtColor(picture, getattr(cv2, f"COLOR_{conversion}")) if conversion else picture
    except cv2.error:
        raise ValueError(f"{encoding} cannot have {message.width} × {rows} pixels") from None
    return np.asarray(picture[..., 0] if picture.shape[2] == 1 else picture, np.uint8)


def pose(message: Any) -> Pose:
    """Of a Pose, or of any message that wraps one, as seen from above."""
    while hasattr(message, "pose"):
        message = message.pose
    turn = message.orientation
    heading = math.atan2(
        2 * (turn.w * turn.z + turn.x * turn.y), turn.w**2 + turn.x**2 - turn.y**2 - turn.z**2
    )
    if not math.isfinite(message.position.x + message.position.y + heading):
        raise ValueError("its pose is not finite")
    return Pose(x=message.position.x, y=message.position.y, heading=heading)


def _estimate(message: Any) -> PoseEstimate:
    covariance = np.reshape(getattr(message.pose, "covariance", np.zeros(36)), (6, 6))[np.ix_(PLANAR, PLANAR)]
    twist = message.twist.twist if hasattr(message, "twist") else None
    speeds = {"speed": twist.linear.x, "turn_rate": twist.angular.z} if twist else {}
    return PoseEstimate(**dict(pose(message)), covariance=tuple(covariance.ravel().tolist()), **speeds)


def _camera(message: Any) -> Camera:
    matrix, distortion = (message.k, message.d) if hasattr(message, "k") else (message.K, message.D)
    return Camera(
        columns=message.width,
        rows=message.height,
        intrinsics=(matrix[0], matrix[4], matrix[2], matrix[5]),
        distortion=tuple(distortion),
        lens="fisheye" if message.distortion_model in ("equidistant", "fisheye") else "pinhole",
    )


def _command(message: Any) -> DriveCommand:
    twist = getattr(message, "twist", message)
    return DriveCommand(speed=twist.linear.x, turn_rate=twist.angular.z)


def _scan(message: Any) -> LaserScan:
    ranges = np.array(message.ranges, np.float64)
    ranges[ranges > message.range_max] = np.inf
    ranges[(ranges < message.range_min) | (ranges <= 0)] = np.nan
    fan = {"first": message.angle_min, "step": message.angle_increment}
    return LaserScan(ranges=ranges, nearest=message.range_min, farthest=message.range_max, **fan)


def _path(message: Any) -> Path:
    poses = [pose(one) for one in message.poses]
    return Path.through([(one.x, one.y) for one in poses], poses[-1].heading if poses else None)


def _map(message: Any) -> Map:
    percent = np.asarray(message.data, np.int8).reshape(message.info.height, message.info.width)
    cells = np.full(percent.shape, Occupancy.UNKNOWN, np.uint8)
    cells[(percent >= 0) & (percent <= _FREE)] = Occupancy.FREE
    cells[percent >= _OCCUPIED] = Occupancy.OCCUPIED
    corner = pose(message.info.origin)
    origin = corner.x, corner.y
    side = float(str(np.float32(message.info.resolution)))  # 0.05, and not 0.05000000074
    return Map(cells=cells, cell=side, origin=origin, axes=Axes(yaw=corner.heading, pivot=origin))


class Conversion(NamedTuple):
    """`port` names what it gives, as the bag player's outputs do."""

    port: str
    convert: Callable[[Any], Message]


CONVERSIONS = {
    RAW: Conversion("frames", lambda message: Image(pixels=pixels(message))),
    COMPRESSED: Conversion("frames", lambda message: Image(pixels=pixels(message))),
    "sensor_msgs/msg/CameraInfo": Conversion("camera", _camera),
    "sensor_msgs/msg/Imu": Conversion("gyro", lambda message: TurnRate(turn_rate=message.angular_velocity.z)),
    "sensor_msgs/msg/LaserScan": Conversion("scan", _scan),
    "geometry_msgs/msg/Twist": Conversion("command", _command),
    "geometry_msgs/msg/TwistStamped": Conversion("command", _command),
    "geometry_msgs/msg/Pose": Conversion(
        "pose", lambda message: PoseEstimate(**dict(pose(message)), covariance=(0.0,) * 9)
    ),
    "geometry_msgs/msg/PoseStamped": Conversion("pose", _estimate),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Conversion("pose", _estimate),
    "nav_msgs/msg/Odometry": Conversion("odometry", _estimate),
    "nav_msgs/msg/Path": Conversion("path", _path),
    "nav_msgs/msg/OccupancyGrid": Conversion("map", _map),
}


def topics_for(port: str, types: dict[str, str]) -> list[str]:
    """Among topics with their types. A camera that is there both raw and compressed counts once, as raw."""
    return sorted(
        topic
        for topic, kind in types.items()
        if kind in CONVERSIONS
        and CONVERSIONS[kind].port == port
        and not (
            kind == COMPRESSED and (topic.endswith("Depth") or types.get(topic.rpartition("/")[0]) == RAW)
        )
    )
