"""A round robot in MuJoCo: a free body on two driven wheels and two skids, with friction at every contact."""

import math
from collections.abc import Sequence

import numpy as np

from clew.drivers.sim.drivetrain import Build, MotorController, Velocity
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.mujoco import load
from clew.drivers.sim.mujoco.mjcf import tag
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.ruler import Errors
from clew.drivers.sim.scene import Prism
from clew.schemas import Pose, WheelCounts, Wheels, WheelSpeeds

mujoco = load()

_STEP = 0.033 / 16  # a whole number of them make a frame of a speed loop
_PARTED = 0.25  # a contact has ended after so many seconds without one
_TYRE_FRICTION, _WALL_FRICTION = 1.0, 0.3
_FLOOR, _WALLS = 1, 2  # bits that say what collides with what


class MujocoDrive:
    """Stands in for `DifferentialDrive`. The last `moving` of the prisms may be moved by `rearrange`."""

    def __init__(
        self,
        wheels: Wheels,
        start: Pose,
        body: float,
        prisms: Sequence[Prism],
        moving: int,
        rng: np.random.Generator,
        flaws: DriveFlaws,
        errors: Errors,
    ) -> None:
        self._build = build = Build.drawn(wheels, start, flaws, errors, rng)
        self._controller = MotorController(wheels, build.radii, flaws.top_speed, errors)
        self._first_mover = len(prisms) - moving
        self._homes = np.array([prism.footprint[0] for prism in prisms[self._first_mover :]]).reshape(-1, 2)
        lag = flaws.lag if errors.lag is None else errors.lag
        self._model = mujoco.MjModel.from_xml_string(
            tag(
                "mujoco",
                tag("option", timestep=_STEP, integrator="implicitfast", cone="elliptic", impratio=10),
                tag("default", tag("geom", contype=0, conaffinity=0, solref=(2.5 * _STEP, 1))),
                _surroundings(prisms, self._first_mover),
                _robot(build, body / 2, max(lag, _STEP), flaws.acceleration),
            )
        )
        self._data = mujoco.MjData(self._model)
        self._shell = self._model.geom("shell").id
        self._owed, self._touched_at = 0.0, -math.inf
        self.contacts = 0

    @property
    def pose(self) -> Pose:
        x, y, _, w, i, j, k = self._data.qpos[:7].tolist()
        return Pose(x=x, y=y, heading=math.atan2(2 * (w * k + i * j), 1 - 2 * (j * j + k * k)))

    @property
    def velocity(self) -> Velocity:
        (east, north, *_, turn_rate), heading = self._data.qvel[:6].tolist(), self.pose.heading
        return Velocity(speed=east * math.cos(heading) + north * math.sin(heading), turn_rate=turn_rate)

    @property
    def counts(self) -> WheelCounts:
        return self._controller.counts(*self._data.qpos[7:].tolist())

    def command(self, speeds: WheelSpeeds) -> None:
        self._controller.command(speeds)
        self._tell_motors()

    def rearrange(self, obstacles: Obstacles) -> None:
        corners = [prism.footprint[0] for prism in obstacles.prisms[self._first_mover :]]
        self._data.mocap_pos[:, :2] = corners - self._homes

    def advance(self, seconds: float) -> None:
        data = self._data
        self._owed += seconds
        while self._owed > _STEP / 2:
            self._owed -= _STEP
            if self._controller.loops:
                self._controller.advance(_STEP, *data.qpos[7:].tolist())
                self._tell_motors()
            mujoco.mj_step(self._model, data)
            if self._shell in data.contact.geom.ravel().tolist():
                self.contacts += data.time - self._touched_at > _PARTED
                self._touched_at = data.time

    def _tell_motors(self) -> None:
        self._data.ctrl[:] = np.divide(self._controller.targets, self._build.radii)


def _surroundings(prisms: Sequence[Prism], first_mover: int) -> str:
    meshes, parts = [], [tag("geom", type="plane", size=(0, 0, 1), contype=_FLOOR, friction=0.01)]
    for number, prism in enumerate(prisms):
        solid = ""
        if prism.height > 0:
            # It reaches under the floor, so that even a low one pushes the robot back and not up.
            corners = [(x, y, z) for x, y in prism.footprint for z in (-0.1, prism.height)]
            meshes.append(tag("mesh", name=f"prism{number}", vertex=corners))
            solid = tag("geom", type="mesh", mesh=f"prism{number}", contype=_WALLS, friction=_WALL_FRICTION)
        parts.append(solid if number < first_mover else tag("body", solid, mocap="true"))
    return tag("asset", *meshes) + tag("worldbody", *parts)


def _robot(build: Build, radius: float, lag: float, acceleration: float) -> str:
    """Its origin is the middle of the axle. The motors are sized for that `lag` and `acceleration`."""
    wheel, mass = sum(build.radii) / 2, 500 * radius**3 + 0.05
    gearing = mass * wheel**2  # the rotor's inertia, as the wheel feels it
    inertia = gearing + mass * wheel**2 / 2
    weight = tag(
        "inertial",
        pos=(-0.05 * radius, 0, -wheel / 2),
        mass=mass,
        diaginertia=mass * radius**2 * np.array([0.2, 0.2, 0.3]),
    )
    shell = tag(
        "geom", name="shell", type="cylinder", size=(radius, 0.45 * wheel), pos=(0, 0, -wheel / 2),
        conaffinity=_WALLS, friction=_WALL_FRICTION,
    )  # fmt: skip
    skids = (
        tag(
            "geom",
            type="sphere",
            size=wheel / 4,
            pos=(x, 0, lift - 0.75 * wheel),
            conaffinity=_FLOOR,
            friction=0.01,
        )
        for x, lift in ((-0.8 * radius, 0.0), (0.8 * radius, 0.004 * radius))
    )
    wheels = (
        tag(
            "body",
            tag("joint", name=side, axis=(0, 1, 0), armature=gearing),
            tag(
                "geom", type="sphere", size=size, mass=mass / 100, conaffinity=_FLOOR, friction=_TYRE_FRICTION
            ),
            pos=(0, sign * build.track / 2, 0),
        )
        for side, sign, size in zip(("left", "right"), (1, -1), build.radii, strict=True)
    )
    start, torque = build.start, inertia * acceleration / wheel
    place = {"pos": (start.x, start.y, wheel), "euler": (0, 0, math.degrees(start.heading))}
    chassis = tag("body", tag("freejoint"), weight, shell, *skids, *wheels, **place)
    motors = (
        tag("velocity", joint=side, kv=inertia / lag, forcerange=(-torque, torque))
        for side in ("left", "right")
    )
    return tag("worldbody", chassis) + tag("actuator", *motors)
