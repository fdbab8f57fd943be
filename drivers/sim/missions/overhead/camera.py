"""A simulated IP camera on the ceiling."""

from typing import Annotated

from pydantic import Field

from clew.drivers.sim.camera import FrameGrabber, Latency
from clew.drivers.sim.missions.overhead.arena import TapeScenery
from clew.drivers.sim.world import Body
from clew.runtime import Output, on
from clew.schemas import Image, Pose
from clew.schemas.beliefs import Landmarks


class OverheadCamera(FrameGrabber):
    """One of three simulated cameras over a tape maze: askew, distorted, noisy, compressed and late."""

    station: Annotated[int, Field(ge=0, le=2, description="its place along the floor's longer side")] = 0
    body: Body = 0.16
    latency: Latency = 0.15
    jpeg: Annotated[int, Field(ge=0, le=100, description="send JPEG of this quality; 0 sends pixels")] = 75
    covered: Annotated[
        tuple[float, float] | None, Field(description="a cap is on the lens from one second to the other")
    ] = None

    frames = Output(Image)

    def start(self) -> None:
        from clew.drivers.sim.missions.overhead.ceiling import CeilingView  # numba is slow to load

        super().start()
        self._view: CeilingView | None = None
        self._lying: list[tuple[float, float]] | None = None
        self._waiting: tuple[Pose, float] | None = None
        self.compile_renderer(self.rng)

    @on(keep="latest")
    def scenery(self, scenery: TapeScenery) -> None:
        from clew.drivers.sim.missions.overhead.ceiling import CeilingView

        if self._view is None:
            hung = self.rng if self.measured == "exact" else self.lasting_rng(f"station {self.station}")
            self._view = CeilingView(scenery, self.station, self.body, hung, self.flaws, self._lighting)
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
        self.deliver(self.frames, sent, stamp)
