"""What a line follower knows of obstacles, on the top view."""

from collections.abc import Iterator

from clew.runtime.view.drawing import shapes
from clew.runtime.view.drawing.registry import Context, Place, draws
from clew.runtime.view.drawing.shapes import AMBER, PINK, Shape
from clew.schemas.line import Surroundings


@draws(Surroundings, Place.MAP, "Obstacles met", AMBER)
def surroundings(surroundings: Surroundings, context: Context) -> Iterator[Shape]:
    yield shapes.dots(surroundings.ranged, width=5)
    yield shapes.dots(surroundings.sensed, width=5, colour=PINK)
