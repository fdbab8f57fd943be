"""Simulated cameras for a minefield: one on the robot's head, and one that overlooks the field."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.drivers.sim.arena.camera import ArenaCamera
from clew.drivers.sim.missions.minesweeper.senses import SenseFlaws, Swing, true_camera
from clew.drivers.sim.scene import Prism
from clew.runtime import Output, on
from clew.schemas import Camera, Pose, Robot
from clew.schemas.arena import Scenery, rectangle
from clew.schemas.click import Click
from clew.schemas.minefield import Chassis

_SHAKY_HAND = 0.5  # pixels


class HeadCamera(ArenaCamera):
    """An ordinary camera on the simulated head. It spares the pictures of a head at rest."""

    chassis: Chassis = Chassis()
    head_flaws: SenseFlaws = SenseFlaws()

    def start(self) -> None:
        self._swing = Swing()
        self.robot = Robot(camera=true_camera(self.robot.camera, self.head_flaws))
        super().start()

    def sweep(self) -> tuple[float, float]:
        return 0.0, self._swing.speed * (self._errors.shutter or 0.0)

    @on(keep="latest")
    def swing(self, swing: Swing) -> None:
        self._swing = swing

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        if self._swing.is_moving(self.stamp):
            super().viewpoint(self._swing.gaze(self.stamp, pose, self.chassis, self.head_flaws))


class FieldCamera(ArenaCamera):
    """A simulated webcam that sees the whole field aslant, and the person who clicks on its corners."""

    chassis: Chassis = Chassis()
    period: Annotated[float, Field(gt=0, description="seconds between pictures")] = 2.0
    topic: Annotated[str, Field(description="that of its pictures, as a click names it")] = "overhead.frames"

    click = Output(Click)

    def start(self) -> None:
        self._stand: Pose | None = None
        self._due = 0.0
        self._wheels = self.robot.wheels
        super().start()

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._stand is not None:
            return
        west, south, east, north = scenery.errand.bounds
        size = max(east - west, north - south)
        self._stand = Pose(x=(west + east) / 2 + 0.1 * size, y=(south + north) / 2 - 0.7 * size, heading=1.7)
        camera = Camera(columns=400, rows=300, fov_deg=62, height=1.5 * size, ahead=0, pitch_deg=67)
        self.robot = Robot(camera=camera)
        super().scenery(scenery)
        corners = self._stand.to_robot(np.array(rectangle(west, south, east, north)))
        pixels = self._errors.true_camera(camera).project(np.column_stack([corners, np.zeros(4)]))
        for column, row in self.rng.normal(pixels, _SHAKY_HAND).tolist():
            self.click.send(Click(x=column, y=row, picture=self.topic))

    @on(keep="latest")
    def viewpoint(self, pose: Pose) -> None:
        if self._stand is not None and self.stamp >= self._due:
            self._due, self._pose = (math.floor(self.stamp / self.period) + 1) * self.period, pose
            super().viewpoint(self._stand)

    def movers(self, seconds: float) -> Sequence[Prism]:
        chassis, outer = self.chassis, (self._wheels.track + self.chassis.tyre_width) / 2
        ahead, half, radius = chassis.sensors_ahead, chassis.half_row, self._wheels.diameter / 2
        parts = (
            (rectangle(-radius, -outer, radius, outer), 2 * radius, (45, 45, 45)),
            (rectangle(ahead - 0.008, -half, ahead + 0.008, half), 0.015, (60, 110, 40)),
            (rectangle(-0.06, -0.036, 0.04, 0.036), 0.08, (150, 150, 150)),
        )
        robot = (
            Prism(tuple(map(tuple, self._pose.to_world(np.array(corners)))), height, colour, colour)
            for corners, height, colour in parts
        )
        return (*super().movers(seconds), *robot)
