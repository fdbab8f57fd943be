"""The simulator's frame grabbers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar

import numpy as np
from pydantic import Field

from clew.drivers.sim.drivetrain import Velocity
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.mujoco import Engine, check_installed
from clew.drivers.sim.ruler import RigPart
from clew.drivers.sim.scene import Prism, Scene
from clew.runtime import Output, on
from clew.schemas import Camera, Image, Message, Pose, Robot

if TYPE_CHECKING:
    from clew.drivers.sim.mujoco.view import MujocoView
    from clew.drivers.sim.renderer import Renderer

# A picture not begun within this many seconds of when it was due out is given up.
_OVERDUE = 0.1

M = TypeVar("M", bound=Message)
Latency = Annotated[float, Field(ge=0, le=10, description="seconds from a picture's stamp to its delivery")]


class FrameGrabber(RigPart):
    """What every simulated camera has: flaws, the room's light, and pictures that come late."""

    flaws: CameraFlaws = CameraFlaws()
    latency: Latency = 0.04

    _uses_numba = True

    def start(self) -> None:
        self._errors = errors = self.true_errors()
        is_plain = not (errors.shadows or errors.bands or errors.gloss or errors.exposure_drift)
        self._lighting = None if is_plain else Lighting(errors, self.lasting_rng("lighting"))
        self._velocity = Velocity()

    def compile_renderer(self, rng: np.random.Generator) -> None:
        """Call it in `start`, so that the clock has not started yet."""
        from clew.drivers.sim.renderer import Renderer  # numba is slow to load

        lens = Camera(columns=8, rows=8)
        Renderer(Scene(), lens, rng, lighting=self._lighting).render(Pose(x=0, y=0, heading=0))

    def sweep(self) -> tuple[float, float]:
        """The metres driven and the radians turned while the shutter is open."""
        shutter = self._errors.shutter or 0.0
        return self._velocity.speed * shutter, self._velocity.turn_rate * shutter

    def deliver(self, output: Output[M], message: M, taken: float) -> None:
        """Send what was captured at `taken`, under a stamp that is later by the hidden delay."""
        stamp = taken + (self._errors.delay or 0.0)
        self.call_later(stamp + self.latency - self.now, output.send, message, stamp)


class SimCamera(FrameGrabber):
    """Takes a picture from each viewpoint that the world sends. A subclass says of what in `scene`."""

    robot: Robot = Robot()
    engine: Engine = "clew"
    colour: bool = False
    covered: Annotated[bool, Field(description="a cap is on the lens")] = False
    covered_after: Annotated[float | None, Field(ge=0, description="the cap goes on at this second")] = None

    frames = Output(Image)

    def scene(self) -> Scene:
        raise NotImplementedError

    def movers(self, seconds: float) -> Sequence[Prism]:
        """What is in the scene at that moment only."""
        return ()

    def check_params(self) -> None:
        if self.engine == "mujoco":
            check_installed(draws=True)

    def start(self) -> None:
        self._mujoco: MujocoView | None = None
        super().start()
        self.set_up()

    def stop(self) -> None:
        if self._mujoco:
            self._mujoco.close()
            self._mujoco = None

    def set_up(self) -> None:
        scene, camera = self.scene(), self._errors.true_camera(self.robot.camera)
        self._renderer: Renderer | MujocoView
        if self.engine == "mujoco":
            from clew.drivers.sim.mujoco import view

            self.stop()
            lighting = Lighting(self._errors, self.lasting_rng("lighting"))
            self._renderer = self._mujoco = view.MujocoView(
                scene, self.movers(0.0), camera, self.rng, self.flaws, self.colour, lighting
            )
        else:
            from clew.drivers.sim import renderer  # numba is slow to load

            self._renderer = renderer.Renderer(
                scene, camera, self.rng, self.flaws, self.colour, self._lighting
            )
        self._renderer.render(Pose(x=0, y=0, heading=0))  # compiles it before the clock starts

    @on(optional=True, keep="latest")
    def velocity(self, velocity: Velocity) -> None:
        self._velocity = velocity

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        if self.stamp + self.latency - self.now < -_OVERDUE:
            return
        if self.covered or (self.covered_after is not None and self.stamp >= self.covered_after):
            pixels = self._renderer.covered()
        else:
            pixels = self._renderer.render(pose, self.movers(self.stamp), self.stamp, self.sweep())
        self.deliver(self.frames, Image(pixels=pixels), self.stamp)
