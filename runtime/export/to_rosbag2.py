"""A recording as a ROS 2 bag of standard types, with frames and transforms, for RViz, Foxglove and Rerun."""

import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from clew.runtime.export.entries import Entry, entries, typed
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.recording.reader import Recording
from clew.schemas import Camera, Grid, Image, Pose
from clew.schemas.formats import to_ros
from clew.schemas.formats.to_ros import BASE, MAP, Fields, RosMessage
from clew.schemas.image import decode_picture, same_shape

_TRANSFORMS = "tf2_msgs/msg/TFMessage"
_FOREVER = interfaces.QosTime(0, 0)
_LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    10,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _FOREVER,
    _FOREVER,
    interfaces.QosLiveliness.AUTOMATIC,
    _FOREVER,
    False,
)


class _Bag:
    """Times are the run's. A topic appears with its first message."""

    def __init__(self, writer: Writer, started: float) -> None:
        self._writer, self._started = writer, round(started)
        self._types = get_typestore(Stores.ROS2_HUMBLE)
        self._connections: dict[str, interfaces.Connection] = {}

    def moment(self, seconds: float) -> float:
        return self._started + seconds

    def write(
        self, topic: str, message: RosMessage, entry: Entry, own_frame: str = "", latched: bool = False
    ) -> None:
        header = to_ros.header(self.moment(entry.stamp), message.frame or own_frame)
        data = self._types.serialize_cdr(
            self._built(message.type, {"header": header} | message.fields), message.type
        )
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, message.type, typestore=self._types, offered_qos_profiles=[_LATCHED] * latched
            )
        self._writer.write(self._connections[topic], self._started * 10**9 + round(entry.sent * 1e9), data)

    def _built(self, kind: str, fields: Fields) -> Any:
        values = {name: self._value(form, fields.get(name)) for name, form in self._types.fielddefs[kind][1]}
        return self._types.types[kind](**values)

    def _value(self, form: Any, value: Any) -> Any:
        node, detail = form
        if node == interfaces.Nodetype.NAME:
            return self._built(detail, value or {})
        if node == interfaces.Nodetype.BASE:
            return value if value is not None else "" if detail[0] == "string" else 0
        (inner_node, inner), length = detail
        if inner_node == interfaces.Nodetype.NAME:
            return [self._built(inner, one) for one in value or ()]
        return np.zeros(length * (node == interfaces.Nodetype.ARRAY), inner[0]) if value is None else value


def write_rosbag2(recording: Recording, topics: Collection[str], folder: Path) -> tuple[int, list[str]]:
    """Returns the number of messages, and warnings."""
    graph, outputs = recording.graph, recording.graph.topics()
    kinds = {topic: next(kind for kind in to_ros.TYPES if outputs[topic].is_a(kind)) for topic in topics}
    robots = _robot_poses(graph, [topic for topic in topics if issubclass(kinds[topic], Pose)])
    cameras: dict[str, Camera | None] = {}
    count = 0
    unfit: Counter[str] = Counter()
    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        bag = _Bag(writer, recording.header.started)
        for entry in entries(recording, kinds):
            name, kind = _ros_name(entry.topic), kinds[entry.topic]
            try:
                if kind is Image:
                    _write_picture(bag, graph, entry, cameras)
                else:
                    message = typed(kind, entry.message)
                    bag.write(name, to_ros.convert(message), entry, latched=issubclass(kind, Grid))
                    if entry.topic in robots and isinstance(message, Pose):
                        _write_transform(bag, "/tf", entry, MAP, _base(entry.topic), to_ros.pose(message))
                count += 1
            except ValueError:
                unfit[entry.topic] += 1
    return count, [f"{number} messages of {topic} have no form in ROS." for topic, number in unfit.items()]


def _ros_name(topic: str) -> str:
    parts = (re.sub(r"[^A-Za-z0-9_]", "_", part) for part in re.split(r"[./]", topic))
    return "".join(f"/{'n' * part[:1].isdigit()}{part}" for part in parts)


def _base(topic: str) -> str:
    """Each namespace is a robot of its own."""
    return f"{topic[: topic.rfind('/') + 1]}{BASE}"


def _robot_poses(graph: GraphSpec, poses: list[str]) -> set[str]:
    """For each robot, the topic that moves its base: what its brain believes, if that is among them."""
    beliefs = {topic for alias, topic in graph.aliases.items() if alias.endswith("brain.pose")}
    best_first = sorted(poses, key=lambda topic: (topic not in beliefs, topic in graph.truths()))
    return set({_base(topic): topic for topic in reversed(best_first)}.values())


def _write_transform(bag: _Bag, topic: str, entry: Entry, parent: str, child: str, place: Fields) -> None:
    transforms = [to_ros.transform(bag.moment(entry.stamp), parent, child, place)]
    bag.write(topic, RosMessage(_TRANSFORMS, {"transforms": transforms}), entry, latched=topic != "/tf")


def _write_picture(bag: _Bag, graph: GraphSpec, entry: Entry, cameras: dict[str, Camera | None]) -> None:
    name, jpeg = _ros_name(entry.topic), entry.message.get("jpeg")
    frame = f"{name[1:]}_optical"
    if isinstance(jpeg, bytes):
        bag.write(f"{name}/image_raw/compressed", to_ros.jpeg(jpeg), entry, frame)
    else:
        bag.write(f"{name}/image_raw", to_ros.convert(typed(Image, entry.message)), entry, frame)
    if entry.topic not in cameras:
        pixels = decode_picture(jpeg) if isinstance(jpeg, bytes) else entry.message["pixels"]
        cameras[entry.topic] = None if pixels is None else _camera(graph, entry.topic, pixels.shape[1::-1])
        if camera := cameras[entry.topic]:
            _write_transform(
                bag, "/tf_static", entry, _base(entry.topic), frame, to_ros.optical_frame(camera)
            )
    if camera := cameras[entry.topic]:
        bag.write(f"{name}/camera_info", to_ros.camera_info(camera), entry, frame)


def _camera(graph: GraphSpec, topic: str, size: tuple[int, ...]) -> Camera | None:
    """That of the robot's file, if the driver which took the pictures, or a reader of them, was given one."""
    sender = topic.partition(".")[0]
    for name in (
        (sender, *(reader for reader, _ in graph.readers(topic))) if graph.actors[sender].is_driver else ()
    ):
        robot = graph.actors[name].params.get("robot")
        if isinstance(robot, dict) and "camera" in robot:
            camera = Camera.model_validate(robot["camera"])
            if same_shape((size[0], size[1]), (camera.columns, camera.rows)):
                own_size = camera.intrinsics_size or (camera.columns, camera.rows)
                return camera.model_copy(
                    update={"columns": size[0], "rows": size[1], "intrinsics_size": own_size}
                )
    return None
