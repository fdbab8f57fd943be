"""An open floor on the top view: what stands on it, and the errand."""

from collections.abc import Iterable, Iterator

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, draws
from clew.runtime.drawing.shapes import BLUE, GREEN, SLATE, Shape
from clew.schemas.arena import Errand, Scenery, Thing, Things


@draws(Scenery, Place.MAP, "Scenery", SLATE, height=2)
def scenery(scenery: Scenery, context: Context) -> Iterator[Shape]:
    yield from _footprints(thing for thing in scenery.things if not thing.route)


@draws(Things, Place.MAP, "Things", SLATE, height=3, truth=("Moving things", SLATE))
def things(things: Things, context: Context) -> Iterator[Shape]:
    yield from _footprints(things.things)


@draws(Errand, Place.MAP, "Start and goals", GREEN, height=4)
def errand(errand: Errand, context: Context) -> Iterator[Shape]:
    yield shapes.lines([shapes.rectangle(*errand.bounds)], colour=SLATE, width=1)
    yield shapes.dots([(errand.start.x, errand.start.y)], colour=BLUE, width=12, opacity=0.6)
    yield shapes.dots(errand.goals, width=12, opacity=0.6)


def _footprints(things: Iterable[Thing]) -> Iterator[Shape]:
    """One shape for all that are alike, since a shape's figures have one colour and number of corners."""
    alike: dict[tuple[str, int], list[tuple[tuple[float, float], ...]]] = {}
    for thing in things:
        corners = thing.footprint()
        alike.setdefault((f"#{bytes(thing.colour).hex()}", len(corners)), []).append((*corners, corners[0]))
    for (colour, _), figures in alike.items():
        yield shapes.areas(figures, colour=colour, opacity=0.7)
        if max(bytes.fromhex(colour[1:])) < 80:  # too dark to show on the panel
            yield shapes.lines(figures, width=1)
