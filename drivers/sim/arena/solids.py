"""An arena's things as the simulator's prisms and obstacles, at any moment."""

import re
from collections.abc import Iterable, Iterator

from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.scene import Patch, Point, Prism
from clew.schemas.arena import Picture, Thing

_INK, _PAPER = (30, 30, 30), (235, 235, 235)


def prism(thing: Thing, seconds: float = 0.0) -> Prism:
    (red, green, blue), footprint = thing.colour, thing.footprint(seconds)
    patches = [
        patch for picture in thing.pictures for patch in _patches(picture, thing.footprint(), footprint)
    ]
    return Prism(footprint, thing.height, (blue, green, red), (blue, green, red), tuple(patches))


def _patches(picture: Picture, home: tuple[Point, ...], footprint: tuple[Point, ...]) -> Iterator[Patch]:
    """The paper, the square in black, and then each run of white cells. The thing began at `home`."""
    rows, (_, (x, y), (east, north)) = picture.rows(), picture.place_on(home)
    x, y = x + footprint[0][0] - home[0][0], y + footprint[0][1] - home[0][1]
    count, cell = len(rows), picture.size / len(rows)
    boxes = [(-1, count + 1, -1, count + 1, 1), (0, count, 0, count, 2)]
    boxes += [
        (*run.span(), row, row + 1, 3) for row in range(count) for run in re.finditer(r"\.+", rows[row])
    ]
    for first, last, upper, lower, coat in boxes:
        left, right = (
            (x + east * along, y + north * along)
            for along in ((first - count / 2) * cell, (last - count / 2) * cell)
        )
        bottom, top = (picture.height + (count / 2 - row) * cell for row in (lower, upper))
        yield Patch(left, right, max(bottom, 0.0), top, _INK if coat == 2 else _PAPER, coat)


class Solids:
    def __init__(self, things: Iterable[Thing]) -> None:
        things = list(things)
        self.fixed = tuple(prism(thing) for thing in things if not thing.route)
        self._moving = [thing for thing in things if thing.route]
        self._placed = self.movers(0.0)
        self._obstacles = Obstacles(self.fixed + self._placed)

    def movers(self, seconds: float) -> tuple[Prism, ...]:
        return tuple(prism(thing, seconds) for thing in self._moving)

    def obstacles(self, seconds: float) -> Obstacles:
        """The same object as last time, unless something has moved."""
        if (placed := self.movers(seconds)) != self._placed:
            self._placed, self._obstacles = placed, Obstacles(self.fixed + placed)
        return self._obstacles
