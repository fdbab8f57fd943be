"""What a robot's sensors measure: ranges, and sightings of landmarks."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, draws
from clew.runtime.drawing.shapes import FAINT, INK, RULE, TEAL, VIOLET, Shape
from clew.schemas.range_bearing import RangeBearings
from clew.schemas.sensors import Ranges

_HALF_BAR = 0.2  # metres of range that fill half of a bar


@draws(RangeBearings, Place.MAP, "Sightings", VIOLET, height=6, lasts=1.0)
def sightings(seen: RangeBearings, context: Context) -> Iterator[Shape]:
    if pose := context.pose:
        directions = np.column_stack([np.cos(seen.bearings), np.sin(seen.bearings)])
        ends = pose.to_world(seen.ranges[:, None] * directions)
        yield shapes.lines([[(pose.x, pose.y), end] for end in ends], width=1, opacity=0.7)
        yield shapes.dots(ends, width=5)


@draws(Ranges, Place.APART, "Ranges", TEAL)
def ranges(ranges: Ranges, context: Context) -> Iterator[Shape]:
    """A bar for each ranger, since the message does not say where they point. No range overflows its bar."""
    for row, distance in enumerate(ranges.distances):
        yield shapes.areas([shapes.rectangle(0, -row, 4, -row - 0.8)], colour=RULE)
        if distance is not None:
            length = 4 * abs(distance) / (abs(distance) + _HALF_BAR)
            yield shapes.areas([shapes.rectangle(0, -row, length, -row - 0.8)], opacity=0.45)
        words, colour = ("clear", FAINT) if distance is None else (f"{distance:.2f} m", INK)
        yield shapes.text(words, (2, -row - 0.4), width=11, colour=colour)
