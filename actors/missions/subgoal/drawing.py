"""What a subgoal navigator sees, aims for and feels, on the top view."""

from collections.abc import Iterator

from clew.runtime.drawing import Context, Place, Shape, draws, shapes
from clew.runtime.drawing.shapes import AMBER, TEAL, VIOLET
from clew.schemas.subgoal import Arrival, PlacedScan, Subgoal


@draws(PlacedScan, Place.MAP, "Obstacles in view", TEAL, height=5)
def scan(scan: PlacedScan, context: Context) -> Iterator[Shape]:
    yield shapes.dots(scan.pose.to_world(scan.feet()), width=3)


@draws(Subgoal, Place.MAP, "Subgoal", VIOLET, height=7)
def subgoal(subgoal: Subgoal, context: Context) -> Iterator[Shape]:
    yield shapes.dots([subgoal.point] if subgoal.point else [], width=11)


@draws(Arrival, Place.MAP, "Felt by infrared", AMBER, height=5)
def arrival(arrival: Arrival, context: Context) -> Iterator[Shape]:
    yield shapes.dots(arrival.felt, width=4)
