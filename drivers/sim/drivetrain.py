"""What a simulated base is, whichever engine moves it: its true sizes, and its motors' electronics."""

import math
from typing import NamedTuple

import numpy as np

from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.ruler import Errors
from clew.drivers.sim.speed_loop import FRAME, SpeedLoop
from clew.schemas import Message, Pose, WheelCounts, Wheels, WheelSpeeds


class Velocity(Message):
    """How a simulated robot truly moves."""

    speed: float = 0.0
    turn_rate: float = 0.0


class Build(NamedTuple):
    """The radii of the left and the right wheel, the track, and where the robot was truly put down."""

    radii: tuple[float, float]
    track: float
    start: Pose

    @classmethod
    def drawn(
        cls, wheels: Wheels, mark: Pose, flaws: DriveFlaws, errors: Errors, rng: np.random.Generator
    ) -> "Build":
        larger, wider = rng.choice((-1, 1), 2).tolist()
        mismatch = (wheels.mismatch + larger * flaws.wheel_mismatch) / 2
        radius = wheels.diameter / 2 * (1 + (errors.wheel_diameter or 0))
        offset, direction = flaws.start_offset * math.sqrt(rng.random()), rng.uniform(0, math.tau)
        start = Pose(
            x=mark.x + offset * math.cos(direction),
            y=mark.y + offset * math.sin(direction),
            heading=mark.heading + math.radians(flaws.start_turn_deg) * rng.uniform(-1, 1),
        )
        radii = radius * (1 - mismatch), radius * (1 + mismatch)
        return cls(radii, wheels.track * (1 + wider * flaws.track_error), start)


class MotorController:
    """Turns commands into `targets`, the speeds that the rims make for, and the wheels' angles into counts.

    An owner knows the counts in a turn, so an encoder that is coarser than told still gives the told number,
    but in larger steps.
    """

    def __init__(self, wheels: Wheels, radii: tuple[float, float], top_speed: float, errors: Errors) -> None:
        self._radii, self._top, self._dead_band = radii, top_speed, errors.dead_band or 0.0
        steps = errors.encoder_counts or wheels.counts_per_turn
        self._steps_per_radian, self._counts_per_step = steps / math.tau, wheels.counts_per_turn / steps
        self.loops = [SpeedLoop(errors.speed_loop, steps) for _ in radii] if errors.speed_loop else []
        self.targets = [0.0, 0.0]
        self._until_frame = 0.0

    def counts(self, left: float, right: float) -> WheelCounts:
        scale, step = self._steps_per_radian, self._counts_per_step
        return WheelCounts(left=round(round(left * scale) * step), right=round(round(right * scale) * step))

    def command(self, speeds: WheelSpeeds) -> None:
        if self.loops:
            self.loops[0].command(speeds.left)
            self.loops[1].command(speeds.right)
        else:
            self.targets = [
                self._heeded(speeds.left * self._radii[0]),
                self._heeded(speeds.right * self._radii[1]),
            ]

    def advance(self, seconds: float, left: float, right: float) -> None:
        """Run the speed loops, if there are any, with the wheels at these angles."""
        self._until_frame -= seconds
        if self.loops and not any(loop.target for loop in self.loops):
            self.loops[0].rest(left)
            self.loops[1].rest(right)
            self.targets, self._until_frame = [0.0, 0.0], FRAME
        elif self.loops and self._until_frame <= 1e-9:
            self._until_frame += FRAME
            self.targets = [self._top * self.loops[0].step(left), self._top * self.loops[1].step(right)]

    def _heeded(self, speed: float) -> float:
        return 0.0 if abs(speed) < self._dead_band else max(-self._top, min(self._top, speed))
