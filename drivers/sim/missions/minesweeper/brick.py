"""The simulated counterpart of the `nxt` driver with all of the Minesweeper's sensors."""

import math
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.missions.minesweeper.senses import FloorRow, NxtCam, SenseFlaws, Swing
from clew.drivers.sim.motors import SimMotors
from clew.drivers.sim.ruler import RigPart
from clew.runtime import Output, on
from clew.schemas import Pose
from clew.schemas.arena import Scenery
from clew.schemas.minefield import Chassis
from clew.schemas.sensors import Blobs, HeadAngles, HeadState, LightLevels

# Seconds between readings of the head, a little short of 2 and of 25 ticks of the world.
_WHILE_PANNING, _AT_REST = 0.035, 0.49


class SimBrick(SimMotors, RigPart):
    """Simulated wheels, floor sensors at 50 Hz, a panning head and an NXTCam, with the ports of `nxt`."""

    chassis: Chassis = Chassis()
    flaws: SenseFlaws = SenseFlaws()
    nxtcam: Annotated[bool, Field(description="false if the head carries an ordinary camera")] = True
    pan_speed_deg: Annotated[float, Field(gt=0, le=1000, description="degrees a second")] = 67.0
    max_pan_deg: Annotated[float, Field(gt=0, description="how far the head may turn, either way")] = 360.0

    floor = Output(LightLevels)
    head = Output(HeadState)
    blobs = Output(Blobs)
    swing = Output(Swing, truth=True)  # for a simulated camera on the head

    def start(self) -> None:
        self._row: FloorRow | None = None
        self._swing, self._next_reading = Swing(), 0.0
        self._errors = self.true_errors()

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._row is None:
            self._row = FloorRow(scenery, self.chassis, self.flaws, self.rng)
            mounted = self._errors.true_camera(self.robot.camera)
            self._camera = NxtCam(scenery.things, mounted, self.flaws, self.rng)

    @on(optional=True)
    def aim(self, angles: HeadAngles) -> None:
        most = math.radians(self.max_pan_deg)
        if (pan := max(-most, min(most, angles.pan))) != self._swing.end:
            speed = math.radians(self.pan_speed_deg)
            self._swing = Swing(start=self._swing.pan(self.now), end=pan, began=self.now, speed=speed)
            self._next_reading = 0.0
            self.swing.send(self._swing)

    @on
    def truth(self, pose: Pose) -> None:
        if self._row is None:
            return
        self.floor.send(self._row.read(pose))
        if self.stamp >= self._next_reading:
            moving = self._swing.is_moving(self.stamp)
            self._next_reading = self.stamp + (_WHILE_PANNING if moving else _AT_REST)
            if moving and self.nxtcam:
                taken = self.stamp - (self._errors.delay or 0.0)
                self.blobs.send(self._camera.look(self._swing.gaze(taken, pose, self.chassis, self.flaws)))
            self.head.send(HeadState(pan=self._swing.reading(self.stamp), moving=moving))
