"""The simulator's frame grabber."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.scene import Prism, Scene
from clew.runtime import Driver, Output, on
from clew.schemas import Image, Pose, Robot

# A picture not begun within this many seconds of when it was due out is given up.
_OVERDUE = 0.1


class SimCamera(Driver):
    """Takes a picture from each viewpoint that the world sends. A subclass says of what in `scene`."""

    robot: Robot = Robot()
    flaws: CameraFlaws = CameraFlaws()
    colour: bool = False
    latency: Annotated[float, Field(ge=0, le=10, description="seconds from capture to delivery")] = 0.04
    covered: Annotated[bool, Field(description="a cap is on the lens")] = False
    covered_after: Annotated[float | None, Field(ge=0, description="the cap goes on at this second")] = None

    frames = Output(Image)
    _uses_numba = True

    def scene(self) -> Scene:
        raise NotImplementedError

    def movers(self, seconds: float) -> Sequence[Prism]:
        """What is in the scene at that moment only."""
        return ()

    def start(self) -> None:
        self.set_up()

    def set_up(self) -> None:
        from clew.drivers.sim.renderer import Renderer  # numba is slow to load

        self._renderer = Renderer(self.scene(), self.robot.camera, self.rng, self.flaws, self.colour)
        self._renderer.render(Pose(x=0, y=0, heading=0))  # compiles it before the clock starts

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        wait = self.stamp + self.latency - self.now
        if wait < -_OVERDUE:
            return
        capped = self.covered or (self.covered_after is not None and self.stamp >= self.covered_after)
        pixels = self._renderer.covered() if capped else self._renderer.render(pose, self.movers(self.stamp))
        self.call_later(wait, self.frames.send, Image(pixels=pixels), self.stamp)
