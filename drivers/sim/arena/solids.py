"""An arena's things as the simulator's prisms and obstacles, at any moment."""

from collections.abc import Iterable

from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.scene import Prism
from clew.schemas.arena import Thing


def prism(thing: Thing, seconds: float = 0.0) -> Prism:
    red, green, blue = thing.colour
    return Prism(thing.footprint(seconds), thing.height, (blue, green, red), (blue, green, red))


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
