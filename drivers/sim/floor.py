"""A world with nothing in it."""

from collections.abc import Sequence

from clew.drivers.sim.scene import Prism
from clew.drivers.sim.world import World
from clew.schemas import Pose


class FloorWorld(World):
    """A simulated base on an endless bare floor. It starts at the origin, facing along x."""

    def layout(self) -> tuple[Sequence[Prism], Pose]:
        return (), Pose(x=0, y=0, heading=0)
