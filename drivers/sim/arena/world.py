"""A simulated robot on an open floor."""

from collections.abc import Sequence

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.scene import Prism
from clew.drivers.sim.world import World
from clew.runtime import Output, every
from clew.schemas import InputError, Pose
from clew.schemas.arena import Arena, Errand, Scenery, Things


class ArenaWorld(World):
    """A simulated robot among things that may move. A subclass narrows `world` and can `invent` one."""

    world: Arena | None = None

    scenery = Output(Scenery, truth=True, latched=True)
    movers = Output(Things, truth=True)
    errand = Output(Errand, latched=True)

    def invent(self) -> Arena:
        """The arena when none is given, from `self.rng`."""
        return Arena()

    def layout(self) -> tuple[Sequence[Prism], Pose]:
        return self._solids.fixed + self._solids.movers(self.now), self.arena.start

    def moving(self) -> int:
        return len(self._moving)

    def start(self) -> None:
        self.arena = self.world or self.invent()
        self._scenery = Scenery.of(self.arena)
        self._solids = Solids(self._scenery.things)
        self._moving = [thing for thing in self._scenery.things if thing.route]
        self._obstacles = self._solids.obstacles(self.now)
        if self._obstacles.nearest(self.arena.start.x, self.arena.start.y)[0] < self.body / 2:
            raise InputError(f"at its `start`, a robot {self.body:g} m wide touches something. Move it.")
        self.errand.send(self.arena.errand())
        self.announce()
        self._show_movers()
        super().start()

    @every(2.0)
    def announce(self) -> None:
        """Again and again, for a camera or a sensor that was restarted."""
        self.scenery.send(self._scenery)

    @every(0.04)
    def move(self) -> None:
        if (obstacles := self._solids.obstacles(self.now)) is not self._obstacles:
            self._obstacles = obstacles
            self._drive.rearrange(obstacles)
            self._show_movers()

    def _show_movers(self) -> None:
        placed = (
            thing.model_copy(update={"corners": thing.footprint(self.now), "at": None, "route": ()})
            for thing in self._moving
        )
        self.movers.send(Things(things=tuple(placed)))
