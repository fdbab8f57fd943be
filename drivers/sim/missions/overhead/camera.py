"""A simulated IP camera on the ceiling."""

from typing import Annotated

from pydantic import Field

from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.missions.overhead.arena import TapeScenery
from clew.drivers.sim.scene import Scene
from clew.drivers.sim.world import Body
from clew.runtime import Driver, Output, on
from clew.schemas import Camera, Image, Pose
from clew.schemas.beliefs import Landmarks


class OverheadCamera(Driver):
    """One of three simulated cameras over a tape maze: askew, distorted, noisy, compressed and late."""

    station: Annotated[int, Field(ge=0, le=2, description="its place along the floor's longer side")] = 0
    body: Body = 0.16
    flaws: CameraFlaws = CameraFlaws()
    latency: Annotated[float, Field(ge=0, le=10, description="seconds from capture to delivery")] = 0.15
    jpeg: Annotated[int, Field(ge=0, le=100, description="send JPEG of this quality; 0 sends pixels")] = 75
    covered: Annotated[
        tuple[float, float] | None, Field(description="a cap is on the lens from one second to the other")
    ] = None

    frames = Output(Image)
    _uses_numba = True

    def start(self) -> None:
        from clew.drivers.sim.missions.overhead.ceiling import CeilingView  # numba is slow to load
        from clew.drivers.sim.renderer import Renderer

        self._view: CeilingView | None = None
        self._lying: list[tuple[float, float]] | None = None
        self._waiting: tuple[Pose, float] | None = None
        # This compiles the renderer before the clock starts.
        Renderer(Scene(), Camera(columns=8, rows=8), self.rng).render(Pose(x=0, y=0, heading=0))

    @on(keep="latest")
    def scenery(self, scenery: TapeScenery) -> None:
        from clew.drivers.sim.missions.overhead.ceiling import CeilingView

        self._view = self._view or CeilingView(scenery, self.station, self.body, self.rng, self.flaws)
        self._shoot()

    @on(keep="latest")
    def candies(self, candies: Landmarks) -> None:
        self._lying = [(x, y) for x, y in candies.positions.tolist()]
        self._shoot()

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        self._waiting = pose, self.stamp
        self._shoot()

    def _shoot(self) -> None:
        """The world's first three messages may come in any order."""
        if self._view is None or self._lying is None or self._waiting is None:
            return
        (pose, stamp), self._waiting = self._waiting, None
        capped = self.covered and self.covered[0] <= stamp < self.covered[1]
        image = Image(pixels=self._view.covered() if capped else self._view.picture(pose, stamp, self._lying))
        sent = image.as_jpeg(self.jpeg) if self.jpeg else image
        self.call_later(stamp + self.latency - self.now, self.frames.send, sent, stamp)
