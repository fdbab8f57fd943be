"""The camera of a simulated robot on an open floor."""

from collections.abc import Sequence

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.camera import SimCamera
from clew.drivers.sim.scene import Prism, Scene, mottled_floor
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.arena import Scenery


class ArenaCamera(SimCamera):
    """A simulated camera on an open floor: late, noisy, blurred and unevenly lit."""

    colour: bool = True

    def start(self) -> None:
        self._scenery: Scenery | None = None
        super().start()

    def scene(self) -> Scene:
        if self._scenery is None:
            return Scene()
        red, green, blue = self._scenery.floor_colour
        floor = mottled_floor((blue, green, red), self._scenery.floor_contrast, self.rng)
        return Scene(self._solids.fixed, floor)

    def movers(self, seconds: float) -> Sequence[Prism]:
        return self._solids.movers(seconds) if self._scenery else ()

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._scenery is None:
            self._scenery, self._solids = scenery, Solids(scenery.things)
            self.set_up()

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        if self._scenery is not None:
            super().viewpoint(pose)
