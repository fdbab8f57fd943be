"""What a line follower knows of obstacles, on the top view."""

from collections.abc import Iterator

from clew.runtime.drawing import Context, Place, Shape, draws, shapes
from clew.runtime.drawing.shapes import AMBER, PINK
from clew.schemas.line import Surroundings


@draws(Surroundings, Place.MAP, "Obstacles met", AMBER)
def surroundings(surroundings: Surroundings, context: Context) -> Iterator[Shape]:
    yield shapes.dots(surroundings.ranged, width=5)
    yield shapes.dots(surroundings.sensed, width=5, colour=PINK)
