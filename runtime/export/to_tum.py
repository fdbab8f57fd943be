"""Poses as a TUM RGB-D trajectory: lines of `stamp x y z qx qy qz qw`."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from clew.runtime.export.entries import entries
from clew.runtime.graph.spec import OutputSpec
from clew.runtime.recording.reader import Recording

_POSE_FIELDS = ("x", "y", "heading")


def sends_poses(output: OutputSpec) -> bool:
    return all(name in output.json_schema.get("properties", ()) for name in _POSE_FIELDS)


def pose_in(fields: dict[str, Any]) -> tuple[float, float, float] | None:
    """x, y and heading, if all are finite numbers."""
    x, y, heading = values = [fields.get(name, math.nan) for name in _POSE_FIELDS]
    usable = all(isinstance(value, int | float) and math.isfinite(value) for value in values)
    return (x, y, heading) if usable else None


def write_tum(recording: Recording, topics: Collection[str], path: Path) -> tuple[int, list[str]]:
    """Returns the number of poses, and warnings."""
    (topic,) = topics
    poses, total = {}, 0
    for entry in entries(recording, topics):
        total += 1
        if pose := pose_in(entry.message):
            poses[entry.stamp] = pose  # the format allows one pose a stamp, and the last is the best informed
    with path.open("w", encoding="utf-8") as stream:
        print("# timestamp tx ty tz qx qy qz qw", file=stream)
        for stamp, (x, y, heading) in sorted(poses.items()):
            print(stamp, x, y, 0, 0, 0, math.sin(heading / 2), math.cos(heading / 2), file=stream)
    left_out = total - len(poses)
    warning = (
        f"{left_out} of the {total} poses of {topic} are left out: they repeat a stamp or are not finite."
    )
    return len(poses), [warning] if left_out else []
