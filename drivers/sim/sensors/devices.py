"""The simulated devices of the book's robot, in an arena."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, FiniteFloat

from clew.drivers.bases.servos import Servo, ServoHead
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.sensors.optics import REFLECTIVITY, InfraredRanger, Photoresistors
from clew.drivers.sim.world import Body
from clew.runtime import Driver, Output, every, on
from clew.schemas import Pose
from clew.schemas.arena import Scenery
from clew.schemas.arrays import Floats
from clew.schemas.raw_sensors import DETECTOR_BEARINGS_DEG, BurstSweep, Echoes, LightSamples
from clew.schemas.sensors import HeadAngles, HeadState

_CYCLE = 0.04  # seconds for a sweep of bursts, or for the lamps to go on and off
_FAN = np.linspace(-1, 1, 7)


class Device(Driver):
    """Looks along beams from a simulated robot."""

    height: Annotated[float, Field(ge=0, description="it looks over things that are lower")]
    beam_deg: Annotated[float, Field(ge=0, le=90, description="the width of its beam")]
    reflectivity: Annotated[float, Field(ge=0, le=1, description="of all things alike")] = REFLECTIVITY

    def start(self) -> None:
        self._solids: Solids | None = None
        self._pose: Pose | None = None

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._solids is None:
            self._solids = Solids(thing for thing in scenery.things if thing.height > self.height)

    @on(keep="latest")
    def truth(self, pose: Pose) -> None:
        self._pose = pose

    def _look(self, bearings: Floats, radius: float) -> Floats | None:
        """The nearest thing in each beam, which begins so far from the middle of the axle."""
        if self._solids is None or self._pose is None:
            return None
        angles = self._pose.heading + bearings[:, None]
        x, y = self._pose.x + radius * np.cos(angles), self._pose.y + radius * np.sin(angles)
        rays = angles + _FAN * math.radians(self.beam_deg) / 2
        return np.asarray(self._solids.obstacles(self.now).cast(x, y, rays).min(axis=1))


class InfraredDevice(Device):
    """A simulated infrared ranger on a servo over the axle. It says which bursts of each sweep it heard."""

    height: Annotated[float, Field(ge=0, description="it looks over things that are lower")] = 0.1
    beam_deg: Annotated[float, Field(ge=0, le=90, description="the width of its beam")] = 18.0
    servo: Servo = Servo(channel=1, speed_deg=300)

    echoes = Output(Echoes)
    head = Output(HeadState)

    def start(self) -> None:
        super().start()
        self._head = ServoHead({"pan": self.servo})
        self._ranger: InfraredRanger | None = None

    @on(keep="latest")
    def sweep(self, sweep: BurstSweep) -> None:
        self._ranger = InfraredRanger(sweep)

    @on(optional=True, keep="latest")
    def aim(self, angles: HeadAngles) -> None:
        self._head.aim(angles, self.now)

    @every(_CYCLE)
    def measure(self) -> None:
        head = self._head.state(self.now)
        if self._ranger and (distances := self._look(np.array([head.pan]), 0.0)) is not None:
            self.head.send(head)
            self.echoes.send(Echoes(heard=self._ranger.listen(distances[0], self.reflectivity, self.rng)))


class OpticalDevice(Device):
    """Simulated optical detectors round the front of the body. It reads them with the lamps on and off."""

    height: Annotated[float, Field(ge=0, description="it looks over things that are lower")] = 0.02
    beam_deg: Annotated[float, Field(ge=0, le=90, description="the width of its beam")] = 50.0
    bearings_deg: Annotated[tuple[FiniteFloat, ...], Field(min_length=1)] = DETECTOR_BEARINGS_DEG
    body: Body = 0.18
    ambient: Annotated[float, Field(ge=0, le=1e5, description="the room's light, in lux")] = 300.0
    spikes: Annotated[float, Field(ge=0, le=1, description="share of readings that jump to full scale")] = (
        0.005
    )

    samples = Output(LightSamples)

    def start(self) -> None:
        super().start()
        self._bearings = np.radians(self.bearings_deg)
        self._cells = Photoresistors(len(self._bearings), self.rng)

    @every(_CYCLE)
    def measure(self) -> None:
        # From just inside the rim, so that a wall which touches it is still in front.
        if (distances := self._look(self._bearings, self.body / 2 - 0.001)) is not None:
            lit, dark = self._cells.read(distances, self.reflectivity, self.ambient, self.spikes).tolist()
            self.samples.send(LightSamples(lit=lit, dark=dark))
