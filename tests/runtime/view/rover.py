"""A robot that goes exactly where it is told in a room 4 m square, and shows a white square on grey."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, Image, Pose
from clew.schemas.click import Click
from clew.schemas.grid import Grid
from clew.schemas.overlay import Box, Overlay

MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'
TICK = 0.1


class Rover(Actor):
    cruise: float = 0.0
    grey: Annotated[int, Field(ge=0, le=200)] = 60
    alarm: bool = False
    gait: Literal["walk", "trot"] = "walk"
    leash: float | None = None
    label: str = "text"

    pose = Output(Pose)
    frames = Output(Image)
    overlay = Output(Overlay)
    grid = Output(Grid)

    def start(self):
        self.x, self.y, self.heading, self.ticks = 1.0, 1.0, 0.0, 0
        self.speed, self.turn_rate = self.cruise, 0.0
        cells = np.zeros((4, 4), np.uint8)
        cells[3, 0] = 1
        self.grid.send(Grid(cells=cells, cell=1.0))
        self.log.warning(MARKUP)
        self.report(note=MARKUP)

    def on_change(self, param):
        self.report(**{param: getattr(self, param)})
        if param == "alarm":
            self.log.warning("Mind the step")

    @on(optional=True)
    def command(self, command: DriveCommand):
        self.speed, self.turn_rate = command.speed, command.turn_rate
        self.report(speed=self.speed, turn_rate=self.turn_rate)

    @on(optional=True)
    def click(self, click: Click):
        self.report(click=click.picture or "map")

    @every(TICK)
    def tick(self):
        if self.leash is not None and self.leash < 0:
            raise ValueError("a leash is never so short")
        self.ticks += 1
        self.heading += self.turn_rate * TICK
        self.x = min(self.x + self.speed * TICK * math.cos(self.heading), 3.5)
        self.y = min(self.y + self.speed * TICK * math.sin(self.heading), 3.5)
        self.pose.send(Pose(x=self.x, y=self.y, heading=self.heading))
        pixels, left = np.full((120, 160), self.grey, np.uint8), 10 + self.ticks % 120
        pixels[20:40, left : left + 20] = 255
        self.frames.send(Image(pixels=pixels))
        # Late, as a vision actor's would be.
        box = Box(left=left - 4, top=16, right=left + 23, bottom=43)
        self.call_later(2.5 * TICK, self.overlay.send, Overlay(boxes=(box,)), self.now)
        self.report(ticks=self.ticks)
