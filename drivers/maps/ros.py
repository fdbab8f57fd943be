"""The occupancy maps of ROS's map_server: a YAML file that names a picture."""

import os
import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

import numpy as np

from clew.drivers.maps.sheets import read_grey
from clew.runtime.graph.tree import Item, parse_file
from clew.schemas import File, InputError
from clew.schemas.errors import suggest
from clew.schemas.files import in_any_case
from clew.schemas.formats.table import read_number
from clew.schemas.grid import Occupancy
from clew.schemas.maps import Axes, Map

_MODES = ("trinary", "scale", "raw")
_UNEXPLORED = 205
_FARTHEST = 1e8  # metres, which leaves room for UTM coordinates


def read_ros_map(file: File, warn: Callable[[str], None], free_thresh: float | None = None) -> Map:
    """`free_thresh` takes the place of the file's."""
    document = parse_file(file, Path(file.name).parent)
    entries = {key.lower(): item for key, item in document.mapping("a ROS map").items()}
    for key, example in ("image", "map.pgm"), ("resolution", "0.05"):
        if key not in entries:
            raise InputError(f"a ROS map needs a line such as '{key}: {example}'.", file.name)
    resolution = _number(entries["resolution"], "resolution", 1e-6, 1e6)
    x, y, yaw = _origin(entries["origin"], warn) if "origin" in entries else (0.0, 0.0, 0.0)
    free, occupied, negate = (
        _number(entries[key], key, 0, 1) if key in entries else default
        for key, default in (("free_thresh", 0.196), ("occupied_thresh", 0.65), ("negate", 0))
    )
    free = free if free_thresh is None else free_thresh
    if free > occupied:
        raise InputError(f"free_thresh, {free}, must not be above occupied_thresh, {occupied}.", file.name)
    mode = entries["mode"].string("mode").lower() if "mode" in entries else "trinary"
    if mode not in _MODES:
        raise entries["mode"].place.error(f"there is no mode '{mode[:40]}'. {suggest(mode, _MODES)}")

    grey, opacity = read_grey(_picture(entries["image"]))
    level = grey.astype(np.float64)
    occupancy = level / 100 if mode == "raw" else (level if negate else 255 - level) / 255
    cells = np.full(grey.shape, Occupancy.UNKNOWN, np.uint8)
    cells[(occupancy < free) & (opacity == 1)] = Occupancy.FREE
    cells[(occupancy > occupied) & (occupancy <= 1) & (opacity == 1)] = Occupancy.OCCUPIED
    if (
        free_thresh is None
        and (freed := np.count_nonzero((grey == _UNEXPLORED) & (cells == Occupancy.FREE)))
        and mode != "raw"
    ):
        warn(
            f"{file.name}: free_thresh {free:g} frees {freed:,} cells of the grey that map_saver writes for "
            "unexplored ground, so a route may cross it. To keep them unknown, set free_thresh=0.196."
        )
    return Map(cells=cells[::-1].copy(), cell=resolution, origin=(x, y), axes=Axes(yaw=yaw, pivot=(x, y)))


def _number(item: Item, what: str, least: float, most: float) -> float:
    text = str(int(item.value)) if isinstance(item.value, bool) else item.string(what)
    number = read_number(text, item.place.file, item.place.line or 1)
    if not least <= number <= most:
        raise item.place.error(f"{what} must be from {least:g} to {most:g}, not {number:g}.")
    return number


def _origin(item: Item, warn: Callable[[str], None]) -> tuple[float, float, float]:
    if not isinstance(item.value, list) or len(item.value) not in (2, 3):
        raise item.place.error(f"origin must be [x, y, yaw], with decimal points, not {item.plain()!r:.60}.")
    parts = item.value
    # map_saver writes this for a map whose orientation was left all zeros.
    if len(parts) == 3 and re.fullmatch(r"(?i)[-+]?\.?nan(\(ind\))?", parts[2].text or ""):
        warn(f"{item.place.file}: the yaw of its origin is {parts[2].text}, and is taken as 0.")
        parts = parts[:2]
    x, y, yaw, *_ = *(_number(part, "origin", -_FARTHEST, _FARTHEST) for part in parts), 0.0
    return x, y, yaw


def _picture(item: Item) -> Path:
    """map_saver may have written a path on the robot, so the picture is also sought beside the YAML file."""
    name, folder = item.string("image"), item.place.folder
    for path in map(in_any_case, (folder / name, folder / PureWindowsPath(name).name)):
        if os.path.isfile(path):  # noqa: PTH113 - never raises
            return path
    raise item.place.error(f"there is no picture '{name[:200]}'. Put it beside this file.")
