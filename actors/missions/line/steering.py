"""From a rule table's outputs to the wheels."""

import math
from collections.abc import Collection, Mapping

from clew.actors.control.fuzzy.table import RuleTable
from clew.schemas.line import LineSighting

Drive = tuple[float, float]
"""A speed and a turn rate."""

_BY_ANGLE, _BY_WHEELS = {"speed", "steering_deg"}, {"left_wheel", "right_wheel"}


def fitting(table: RuleTable, inputs: Collection[str]) -> RuleTable:
    """The table, if it has these inputs and outputs that can drive a robot."""
    if set(table.inputs) != set(inputs):
        raise ValueError(f"its inputs must be {', '.join(inputs)}")
    if set(table.outputs) not in (_BY_ANGLE, _BY_WHEELS):
        raise ValueError("its outputs must be [speed, steering_deg] or [left_wheel, right_wheel]")
    return table


def widths(sighting: LineSighting) -> dict[str, float]:
    """The pixel counts, with any floor between the middle of the picture and the path added on its side.

    Without that, a thin line would pull no harder from far off than from a centimetre.
    """
    gap = max(abs(offset := sighting.offset or 0.0) - (sighting.left + sighting.right) / 2, 0.0)
    return {"left": sighting.left + gap * (offset > 0), "right": sighting.right + gap * (offset < 0)}


def drive(outputs: Mapping[str, float], top_speed: float, turn_length: float, track: float) -> Drive:
    """A steering angle is turned through in the time that `turn_length` takes at the top speed."""
    if "speed" in outputs:
        return top_speed * outputs["speed"], top_speed * math.radians(
            outputs["steering_deg"] - 90
        ) / turn_length
    left, right = top_speed * outputs["left_wheel"], top_speed * outputs["right_wheel"]
    return (left + right) / 2, (right - left) / track
