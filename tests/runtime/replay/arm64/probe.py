"""A user's actors, which call kernels that processors round differently. No revision retires them."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Image, Message

GAIN = 0.5


class Estimate(Message):
    state: NDArray[np.float64]
    heading: float


class Camera(Driver):
    frames = Output(Image)

    @every(2.0)
    def capture(self):
        coarse = self.rng.integers(0, 256, (12, 16, 3), np.uint8)
        self.frames.send(Image(pixels=cv2.resize(coarse, (96, 72), interpolation=cv2.INTER_CUBIC)))


class Vision(Actor):
    warped = Output(Image)
    small = Output(Image)
    packed = Output(Image)

    @on
    def frames(self, frame: Image):
        self.last = cv2.warpAffine(frame.pixels, cv2.getRotationMatrix2D((48, 36), 11, 1.1), (96, 72))
        self.warped.send(Image(pixels=self.last))
        self.small.send(Image(pixels=cv2.resize(frame.pixels, (48, 36), interpolation=cv2.INTER_AREA)))
        self.packed.send(Image(pixels=self.last).as_jpeg(75))


class Filter(Actor):
    estimate = Output(Estimate)

    def start(self):
        self.state = np.ones(24)

    @on
    def frames(self, frame: Image):
        matrix = frame.pixels[::3, ::4, 0] / 255
        self.state = GAIN * np.linalg.solve(matrix @ matrix.T + np.eye(24), np.exp(self.state))
        self.heading = math.atan2(self.state[0], self.state[1])
        self.estimate.send(Estimate(state=self.state, heading=self.heading))
