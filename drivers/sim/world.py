"""The base of the actors that move a simulated robot."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from clew.drivers.bases.motor_driver import STILL
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.drivetrain import Velocity
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.mujoco import Engine, check_installed
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.ruler import RigPart
from clew.drivers.sim.scene import Prism
from clew.runtime import Output, every, on
from clew.schemas import Pose, Robot, WheelCounts, WheelSpeeds
from clew.schemas.drive import COMMAND_LIFETIME, Contacts

if TYPE_CHECKING:
    from clew.drivers.sim.mujoco.drive import MujocoDrive

_TICK = 0.02

Body = Annotated[float, Field(ge=0.01, allow_inf_nan=False, description="the robot's diameter in metres")]


class World(RigPart):
    """A two-wheeled robot among solid prisms. A subclass says which in `layout`."""

    robot: Robot = Robot()
    body: Body = 0.123
    engine: Engine = "clew"
    flaws: DriveFlaws = DriveFlaws()
    frame_rate: Annotated[float, Field(gt=0, le=1 / _TICK, description="pictures a second")] = 25.0

    truth = Output(Pose, truth=True)
    contacts = Output(Contacts, truth=True)
    encoders = Output(WheelCounts, truth=True)
    viewpoint = Output(Pose, truth=True)  # where the robot is each time that the shutter opens
    velocity = Output(Velocity, truth=True)  # how it moves then, if pictures are blurred by motion

    def layout(self) -> tuple[Sequence[Prism], Pose]:
        """What stands on the floor, and the mark on which the robot is put."""
        raise NotImplementedError

    def moving(self) -> int:
        """How many of the last prisms of `layout` may move."""
        return 0

    def check_params(self) -> None:
        if self.engine == "mujoco":
            check_installed()

    def start(self) -> None:
        prisms, mark = self.layout()
        self._errors = errors = self.true_errors(self.robot.wheels.counts_per_turn, self.frame_rate)
        if present := errors.present():
            self.report(errors=present)
        self._drive = self._build(prisms, mark)
        self._time = self._last_tick = self.now
        self._watchdog = math.inf
        self._caught_up = True
        self._contacts, self._frame = 0, -1
        self._publish()

    def stop(self) -> None:
        self._advance_to(self.now)
        self._publish()

    @on
    def wheels(self, speeds: WheelSpeeds) -> None:
        # By its stamp, not by when it is handled: a starved process must not make the robot deaf.
        told = min(self.stamp, self.now)
        self._advance_to(told)
        self._drive.command(speeds)
        self._watchdog = told + COMMAND_LIFETIME

    @every(_TICK)
    def tick(self) -> None:
        # After a stall, commands given meanwhile may still be queued. They get one tick to come in first.
        stalled = self.now - self._last_tick > 2.5 * _TICK
        self._last_tick = self.now
        self._caught_up = not (stalled and self._caught_up)
        if self._caught_up:
            self._advance_to(self.now)
            self._publish()

    def _build(self, prisms: Sequence[Prism], mark: Pose) -> "DifferentialDrive | MujocoDrive":
        robot, luck = (self.robot.wheels, mark, self.body), (self.rng, self.flaws, self._errors)
        if self.engine == "clew":
            return DifferentialDrive(*robot, Obstacles(prisms), *luck)
        from clew.drivers.sim.mujoco.drive import MujocoDrive

        return MujocoDrive(*robot, prisms, self.moving(), *luck)

    def _advance_to(self, moment: float) -> None:
        if self._watchdog <= moment:
            expiry, self._watchdog = self._watchdog, math.inf
            self._advance_to(expiry)
            self._drive.command(STILL)
        if moment > self._time:
            self._drive.advance(moment - self._time)
            self._time = moment

    def _publish(self) -> None:
        pose = self._drive.pose
        self.truth.send(pose)
        self.encoders.send(self._drive.counts)
        if self._drive.contacts != self._contacts:
            self._contacts = self._drive.contacts
            self.contacts.send(Contacts(count=self._contacts))
        frame = math.floor(self.now * (self._errors.frame_rate or self.frame_rate) + 1e-6)
        if frame != self._frame:
            self._frame = frame
            if self._errors.shutter:
                self.velocity.send(self._drive.velocity)
            self.viewpoint.send(pose)
