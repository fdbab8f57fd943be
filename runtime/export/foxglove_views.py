"""Pictures, poses, paths, maps and logs in Foxglove's own schemas, which its panels draw."""

import base64
import functools
import logging
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from clew.runtime.drawing.registry import Builder, Solid, builder_of, solids
from clew.runtime.export.entries import typed
from clew.runtime.export.foxglove_fields import BYTES, NUMBER, TEXT, Schema, array, record
from clew.runtime.export.to_tum import pose_in, sends_poses
from clew.runtime.graph.spec import OutputSpec
from clew.runtime.recording.writer import nanoseconds
from clew.schemas import Grid, Image, Landmarks, Path
from clew.schemas.maps import Map, MapPath

Json = dict[str, Any]

_FRAME = "world"
_UINT8 = 1

_INTEGER: Schema = {"type": "integer"}
_TIME = record(sec=_INTEGER, nsec=_INTEGER)
_VECTOR = record(x=NUMBER, y=NUMBER, z=NUMBER)
_POSE = record(position=_VECTOR, orientation=record(x=NUMBER, y=NUMBER, z=NUMBER, w=NUMBER))
_CUBE = record(pose=_POSE, size=_VECTOR, color=record(r=NUMBER, g=NUMBER, b=NUMBER, a=NUMBER))
# Viewers expect every list of an entity, even when it is empty.
_UNUSED = ("metadata", "arrows", "spheres", "cylinders", "lines", "triangles", "texts", "models")
_ENTITY = record(
    timestamp=_TIME,
    frame_id=TEXT,
    id=TEXT,
    lifetime=_TIME,
    frame_locked={"type": "boolean"},
    cubes=array(_CUBE),
    **dict.fromkeys(_UNUSED, array(record())),
)

SCHEMAS = {
    "foxglove.CompressedImage": record(timestamp=_TIME, frame_id=TEXT, data=BYTES, format=TEXT),
    "foxglove.PoseInFrame": record(timestamp=_TIME, frame_id=TEXT, pose=_POSE),
    "foxglove.PosesInFrame": record(timestamp=_TIME, frame_id=TEXT, poses=array(_POSE)),
    "foxglove.SceneUpdate": record(deletions=array(record()), entities=array(_ENTITY)),
    "foxglove.Grid": record(
        timestamp=_TIME,
        frame_id=TEXT,
        pose=_POSE,
        column_count=_INTEGER,
        cell_size=record(x=NUMBER, y=NUMBER),
        row_stride=_INTEGER,
        cell_stride=_INTEGER,
        fields=array(record(name=TEXT, offset=_INTEGER, type=_INTEGER)),
        data=BYTES,
    ),
    "foxglove.Log": record(
        timestamp=_TIME, level=_INTEGER, message=TEXT, name=TEXT, file=TEXT, line=_INTEGER
    ),
}


class View(NamedTuple):
    """`draw` takes a stamp and a message's fields, and gives None if there is nothing to draw."""

    suffix: str
    schema_name: str
    draw: Callable[[float, Json], Json | None]


def view_of(output: OutputSpec) -> View | None:
    if output.is_a(Image):
        return View("image", "foxglove.CompressedImage", _picture)
    if builder := builder_of(output):
        return View(builder.name, "foxglove.SceneUpdate", functools.partial(_solids, builder))
    if output.is_a(Grid):
        return View("grid", "foxglove.Grid", _grid)
    if output.is_a(Path):
        return View("path", "foxglove.PosesInFrame", _path)
    return View("pose", "foxglove.PoseInFrame", _pose_in_frame) if sends_poses(output) else None


def log_line(now: float, actor: str, level: int, text: str) -> Json:
    levels = (logging.INFO, logging.WARNING, logging.ERROR, logging.CRITICAL)
    severity = 1 + sum(level >= threshold for threshold in levels)
    return {"timestamp": _time(now), "level": severity, "message": text, "name": actor, "file": "", "line": 0}


def _time(seconds: float) -> Json:
    return dict(zip(("sec", "nsec"), divmod(nanoseconds(seconds), 10**9), strict=True))


def _header(stamp: float, frame: str = _FRAME) -> Json:
    return {"timestamp": _time(stamp), "frame_id": frame}


def _pose(x: float, y: float, heading: float, z: float = 0.0) -> Json:
    turn = {"x": 0.0, "y": 0.0, "z": math.sin(heading / 2), "w": math.cos(heading / 2)}
    return {"position": {"x": x, "y": y, "z": z}, "orientation": turn}


def _picture(stamp: float, fields: Json) -> Json | None:
    if "jpeg" in fields:
        return _header(stamp, "camera") | {
            "data": base64.b64encode(fields["jpeg"]).decode(),
            "format": "jpeg",
        }
    import cv2

    pixels = fields["pixels"]
    if pixels.size == 0 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (1,), (3,), (4,)):
        return None
    data = base64.b64encode(cv2.imencode(".png", pixels)[1].tobytes()).decode()
    return _header(stamp, "camera") | {"data": data, "format": "png"}


def _pose_in_frame(stamp: float, fields: Json) -> Json | None:
    pose = pose_in(fields)
    return _header(stamp) | {"pose": _pose(*pose)} if pose else None


def _path(stamp: float, fields: Json) -> Json:
    path = typed(MapPath, fields).on_floor() if "axes" in fields else typed(Path, fields)
    return _header(stamp) | {"poses": [_pose(one.x, one.y, one.heading) for one in path.poses()]}


def _grid(stamp: float, fields: Json) -> Json:
    grid = typed(Map, fields)
    cells, side, corner = grid.cells, grid.cell, grid.corner()
    _, columns = cells.shape
    return _header(stamp) | {
        "pose": _pose(corner.x, corner.y, corner.heading),
        "column_count": columns,
        "cell_size": {"x": side, "y": side},
        "row_stride": columns,
        "cell_stride": 1,
        "fields": [{"name": "occupancy", "offset": 0, "type": _UINT8}],
        "data": base64.b64encode(cells.tobytes()).decode(),
    }


@solids(Landmarks, "landmarks")
def _landmark_posts(landmarks: Landmarks) -> Iterator[Solid]:
    """A hundredth of the map across, so that they show at any scale."""
    positions = landmarks.positions[np.isfinite(landmarks.positions).all(axis=1)]
    side = max(float(np.ptp(positions, axis=0).max()) / 100, 0.02) if len(positions) else 0.0
    for x, y in positions.tolist():
        yield Solid(x, y, 0.0, side, side, 3 * side, (0.3, 0.85, 0.55, 1.0))


def _solids(builder: Builder, stamp: float, fields: Json) -> Json:
    message = typed(builder.message_type, fields)
    cubes = [
        {
            "pose": _pose(solid.x, solid.y, solid.heading, solid.height / 2),
            "size": {"x": solid.length, "y": solid.width, "z": solid.height},
            "color": dict(zip("rgba", solid.colour, strict=True)),
        }
        for solid in builder.build(message)
    ]
    entity = _header(stamp) | {
        "id": builder.name,
        "lifetime": _time(0),
        "frame_locked": False,
        "cubes": cubes,
    }
    return {"deletions": [], "entities": [entity | {name: [] for name in _UNUSED}]}
