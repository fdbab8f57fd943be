"""A round robot on two wheels that are not quite as measured, among solid obstacles.

Each motor follows its target with a first-order lag and a limit on acceleration. The encoders count what
the wheels turn; the floor gets that less some slip. Against an obstacle the body slides and the wheels spin.
"""

import math
from collections.abc import Iterator

import numpy as np

from clew.drivers.sim.drivetrain import Build, MotorController, Velocity
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.ruler import Errors
from clew.schemas import Pose, WheelCounts, Wheels, WheelSpeeds, wrap_angle

_LONGEST_STEP = 0.01
_LOOP_STEP = 0.001  # a speed loop counts over frames that must all be as long
_PARTED = 0.001  # a contact has ended once the body is this clear


class _Wheel:
    def __init__(self, radius: float, flaws: DriveFlaws, noise: Iterator[float]) -> None:
        self.radius = radius
        self.target = 0.0  # like `speed`, in metres a second at the rim
        self.speed = 0.0
        self.rolled = 0.0
        self._acceleration, self._spin, self._slip = flaws.acceleration, flaws.spin, flaws.slip
        self._noise = noise

    @property
    def angle(self) -> float:
        return self.rolled / self.radius

    def roll(self, seconds: float, response: float, early: float) -> float:
        """How far it carries its side of the robot.

        `response` is the share of a change that is made in that time, and `early` the mean share of that.
        """
        gain, most = (self.target - self.speed) * response, self._acceleration * seconds
        if abs(gain) > most:
            gain, early = math.copysign(most, gain), 0.5
        travel = (self.speed + gain * early) * seconds
        self.speed += gain
        self.rolled += travel
        # Slip grows with the root of the distance, as a random walk does, whatever the size of the steps.
        distance = abs(travel)
        return (
            travel
            - self._spin * gain / seconds * distance
            + self._slip * math.sqrt(distance) * next(self._noise)
        )


class DifferentialDrive:
    """Starts near `start`. `body` is the diameter of a disc centred on the axle."""

    def __init__(
        self,
        wheels: Wheels,
        start: Pose,
        body: float,
        obstacles: Obstacles,
        rng: np.random.Generator,
        flaws: DriveFlaws | None = None,
        errors: Errors | None = None,
    ) -> None:
        self._flaws = flaws = flaws or DriveFlaws()
        errors = errors or Errors()
        self._lag = flaws.lag if errors.lag is None else errors.lag
        self._obstacles, self._radius = obstacles, body / 2

        build = Build.drawn(wheels, start, flaws, errors, rng)
        noise = _normals(rng)
        self._left, self._right = (_Wheel(radius, flaws, noise) for radius in build.radii)
        self._track = build.track
        self._x, self._y, self._heading = build.start.x, build.start.y, build.start.heading
        self._controller = MotorController(wheels, build.radii, flaws.top_speed, errors)

        self.contacts = 0
        self._touching = False
        self._free_travel = 0.0  # how far it can go before it might touch anything

    @property
    def pose(self) -> Pose:
        return Pose(x=self._x, y=self._y, heading=wrap_angle(self._heading))

    @property
    def counts(self) -> WheelCounts:
        return self._controller.counts(self._left.angle, self._right.angle)

    @property
    def velocity(self) -> Velocity:
        left, right = self._left.speed, self._right.speed
        return Velocity(speed=(left + right) / 2, turn_rate=(right - left) / self._track)

    def command(self, speeds: WheelSpeeds) -> None:
        self._controller.command(speeds)
        self._left.target, self._right.target = self._controller.targets

    def rearrange(self, obstacles: Obstacles) -> None:
        """Something has moved. If it has run into the robot, that is a contact too."""
        self._obstacles = obstacles
        self._keep_out()

    def advance(self, seconds: float) -> None:
        """Let time pass, in steps too short to jump a wall."""
        if seconds < 1e-9:
            return
        longest = _LOOP_STEP if self._controller.loops else _LONGEST_STEP
        steps = math.ceil(seconds / min(longest, self._radius / 2 / self._flaws.top_speed) * (1 - 1e-6))
        step, lag = seconds / steps, self._lag
        response = -math.expm1(-step / lag) if lag else 1.0
        early = 1 / response - lag / step
        for _ in range(steps):
            if self._controller.loops:
                self._controller.advance(step, self._left.angle, self._right.angle)
                self._left.target, self._right.target = self._controller.targets
            left, right = self._left.roll(step, response, early), self._right.roll(step, response, early)
            travel, turn = (left + right) / 2, (right - left) / self._track
            course = self._heading + turn / 2
            self._x += travel * math.cos(course)
            self._y += travel * math.sin(course)
            self._heading += turn
            self._free_travel -= abs(travel)
            if self._free_travel <= 0:
                self._keep_out()

    def _keep_out(self) -> None:
        distance, x, y = self._obstacles.nearest(self._x, self._y)
        clearance = distance - self._radius
        if clearance < 0 and not self._touching:
            self.contacts += 1
        self._touching = clearance < (_PARTED if self._touching else 0)
        self._free_travel = 0.0 if self._touching else clearance
        for _ in range(8):  # in a corner, leaving one wall means entering the other
            if not 0 < distance < self._radius - 1e-9:
                break
            self._x = x + (self._x - x) * self._radius / distance
            self._y = y + (self._y - y) * self._radius / distance
            distance, x, y = self._obstacles.nearest(self._x, self._y)


def _normals(rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from rng.standard_normal(1024).tolist()
