"""The simulator's stereo head: four servos and two cameras."""

import math
from collections import deque
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.camera import FrameGrabber, Latency
from clew.drivers.sim.drivetrain import Velocity
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.missions.stereo.head import HeadFlaws, SimulatedHead
from clew.drivers.sim.missions.stereo.labels import labels
from clew.drivers.sim.scene import Scene, mottled_floor
from clew.runtime import Output, on
from clew.schemas import Camera, Image, Message, Pose, Robot
from clew.schemas.arena import Scenery
from clew.schemas.sensors import HeadAngles, HeadState
from clew.schemas.stereo import StereoHead


class TrueView(Message):
    """Where the robot and its left camera were when a pair was taken. For a referee only."""

    pose: Pose
    camera: Camera


class Studio:
    """Takes pairs of grey pictures of an arena whose things have labels on them."""

    def __init__(
        self,
        scenery: Scenery,
        lenses: list[Camera],
        flaws: CameraFlaws,
        exposure: float,
        label_spacing: float | None,
        rng: np.random.Generator,
        lighting: Lighting | None = None,
    ) -> None:
        from clew.drivers.sim.renderer import Renderer  # numba is slow to load

        self._solids = Solids(scenery.things)
        printed = labels(self._solids.fixed, label_spacing, rng) if label_spacing else []
        red, green, blue = scenery.floor_colour
        floor = mottled_floor((blue, green, red), scenery.floor_contrast, rng)
        scene, seed = Scene((*self._solids.fixed, *printed), floor), int(rng.integers(2**32))
        # One seed gives both the same room. Cameras on one bar rock together, which the head sees to.
        steady = flaws.model_copy(update={"rocking_deg": 0.0})
        self._renderers = [
            Renderer(scene, lens, np.random.default_rng(seed), steady, lighting=lighting) for lens in lenses
        ]
        self._renderers[1].render(Pose(x=0, y=0, heading=0))  # puts its noise out of step with the other's
        self._exposures = rng.permutation([1.0, 1.0 - exposure]).astype(np.float32)

    def take(
        self,
        pose: Pose,
        cameras: list[Camera],
        seconds: float,
        covered: bool = False,
        sweep: tuple[float, float] = (0.0, 0.0),
    ) -> list[Image]:
        pictures, movers = [], self._solids.movers(seconds)
        for renderer, camera, exposure in zip(self._renderers, cameras, self._exposures, strict=True):
            renderer.aim(camera)
            pixels = renderer.covered() if covered else renderer.render(pose, movers, seconds, sweep)
            pictures.append(Image(pixels=np.rint(pixels * exposure).astype(np.uint8)))
        return pictures


class StereoCamera(FrameGrabber):
    """A simulated servo head that takes a pair of pictures at each `shutter`, wherever it then points."""

    robot: Robot = Robot()
    geometry: StereoHead = StereoHead()
    head_flaws: HeadFlaws = HeadFlaws()
    label_spacing: Annotated[
        float | None, Field(ge=0.07, le=1000, description="metres between columns of print; null for none")
    ] = 0.25
    latency: Latency = 0.1
    covered: Annotated[bool, Field(description="caps are on the lenses")] = False

    left = Output(Image)
    right = Output(Image)
    angles = Output(HeadAngles)
    head = Output(HeadState)
    truth = Output(TrueView, truth=True)

    def start(self) -> None:
        super().start()
        self.compile_renderer(np.random.default_rng(0))
        geometry = self.geometry
        if geometry.right_lens:
            geometry = geometry.model_copy(update={"right_lens": self._errors.true_lens(geometry.right_lens)})
        mounted = self._errors.true_camera(self.robot.camera)
        self._head = SimulatedHead(mounted, geometry, self.head_flaws, self.rng)
        self._past: deque[tuple[float, Pose, HeadAngles, tuple[float, float]]] = deque()
        self._studio: Studio | None = None
        self._told: HeadState | None = None
        self._request: tuple[float, HeadAngles] | None = None

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._studio is None:
            lenses, exposure = self._head.cameras(self.now), self.head_flaws.exposure
            self._studio = Studio(
                scenery, lenses, self.flaws, exposure, self.label_spacing, self.rng, self._lighting
            )

    @on(optional=True)
    def aim(self, angles: HeadAngles) -> None:
        self._head.aim(angles, self.now)

    @on
    def shutter(self, angles: HeadAngles) -> None:
        self._request = self.stamp, angles

    @on(optional=True, keep="latest")
    def velocity(self, velocity: Velocity) -> None:
        self._velocity = velocity

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        if (state := self._head.reckoned.state(self.now)) != self._told:
            self._told = state
            self.head.send(state, self.now)
        if delay := self._errors.delay or 0.0:
            self._remember(pose, delay)
        if self._studio is None or self._request is None or self.stamp < self._request[0]:
            return
        if not delay:
            self._remember(pose, delay)
        _, pose, angles, sweep = self._past[0]
        cameras = self._head.cameras_at(angles, self.rng.normal(0, math.radians(self.flaws.rocking_deg)))
        self.truth.send(TrueView(pose=pose, camera=cameras[0]))
        left, right = self._studio.take(pose, cameras, self.stamp - delay, self.covered, sweep)
        wait = self.stamp + self.latency - self.now
        self.call_later(wait, self._deliver, left, right, self._request[1], self.stamp)
        self._request = None

    def _remember(self, pose: Pose, delay: float) -> None:
        """The oldest view that is kept is the newest to have come through the hidden delay."""
        self._past.append((self.stamp, pose, self._head.angles(self.stamp), self.sweep()))
        while len(self._past) > 1 and self._past[1][0] <= self.stamp - delay:
            self._past.popleft()

    def _deliver(self, left: Image, right: Image, angles: HeadAngles, stamp: float) -> None:
        self.left.send(left, stamp)
        self.right.send(right, stamp)
        self.angles.send(angles, stamp)
