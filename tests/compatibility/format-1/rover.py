"""A user's actors, as written for the first release. Never edit this to suit a later one."""

import numpy as np

from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import File, Image, Message, Pose, Robot


class Reading(Message):
    n: int
    pose: Pose
    samples: np.ndarray


class Sensor(Driver):
    period: float = 0.05
    reading = Output(Reading)
    picture = Output(Image)

    def start(self) -> None:
        self.n = 0

    @every("period")
    def tick(self) -> None:
        self.n += 1
        self.reading.send(Reading(n=self.n, pose=Pose(x=self.n / 2, y=0, heading=0), samples=np.arange(3.0)))
        if self.n == 2:
            self.picture.send(Image(pixels=np.full((128, 128), 7, np.uint8)), stamp=self.read_clock())


class Filter(Actor):
    gain: float = 1.0
    offsets: File
    robot: Robot = Robot()
    pose = Output(Pose)

    @on(keep="latest", silence=5.0)
    def reading(self, reading: Reading) -> None:
        if reading.n == 3:
            raise ValueError("three")
        x = self.gain * reading.pose.x + float(self.offsets.text())
        self.call_later(
            0.001, self.pose.send, Pose(x=x, y=self.rng.random(), heading=self.robot.wheels.track)
        )


class Judge(Actor):
    @on(ordered=0.01)
    def pose(self, pose: Pose) -> None:
        if pose.x >= 18:
            self.log.info("far enough")
            self.report(arrived=True)
            self.finish()

    @on(optional=True)
    def picture(self, picture: Image) -> None:
        self.report(shade=int(picture.pixels[0, 0]))
