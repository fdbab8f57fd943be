"""Routes on maps from files, drawn so that the map stays the way up that its file has it."""

from collections.abc import Iterator

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, draws
from clew.runtime.drawing.shapes import BLUE, GREEN, PINK, Shape
from clew.schemas.maps import MapPath


@draws(MapPath, Place.MAP, "Planned path", PINK, height=6)
def map_path(path: MapPath, context: Context) -> Iterator[Shape]:
    yield shapes.lines([[path.axes.to_grid(point) for point in path.points]], width=2)
    for end, name, colour in (path.trip.start, "start", BLUE), (path.trip.goal, "goal", GREEN):
        place = path.axes.to_grid(end)
        yield shapes.dots([place], width=9, colour=colour)
        yield shapes.text(name, (0, 14), anchor=place, colour=colour)
