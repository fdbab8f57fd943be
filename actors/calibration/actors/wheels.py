"""The actor that drives the test moves and works out the wheels."""

import math
from typing import Annotated, Literal

from pydantic import Field

from clew.actors.calibration.counted_move import CountedMove
from clew.actors.calibration.motor_tests import MotorTests
from clew.actors.calibration.wheel_fit import fit_wheels
from clew.runtime import Actor, Output, every, on
from clew.schemas import DriveCommand, InputError, Robot, WheelCounts, Wheels, WheelSpeeds
from clew.schemas.calibration import Measurements, TapeReading, WheelTest
from clew.schemas.drive import WheelDuties
from clew.schemas.robot import SpeedLoop

Move = Literal["straight", "spin"]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]

_SETTLE_SECONDS = 1.0
_SILENCE = 2.0
_FIRST_COUNTS_SECONDS = 15.0
# A figure further than this factor from what was driven is a slip of the unit.
_PLAUSIBLE = 2.0


class WheelCalibrator(Actor):
    """Drives straight and spins, corrects diameter and track by the tape measure, and tests the motors."""

    revision = 2

    robot: Robot = Robot()
    length: Annotated[Positive, Field(description="metres to drive")] = 2.0
    turns: Annotated[Positive, Field(description="turns to spin")] = 5.0
    speed: Annotated[Positive, Field(description="metres a second")] = 0.2
    turn_rate: Annotated[Positive, Field(description="radians a second")] = 1.4
    distance: Annotated[Positive | None, Field(description="measured: metres from start to end")] = None
    offset: Annotated[float | None, Field(description="measured: metres left of its aim")] = None
    angle_deg: Annotated[Positive | None, Field(description="measured: all that it spun")] = None
    test_motors: Annotated[bool, Field(description="afterwards, shuttle to measure the motors")] = False
    fastest: Annotated[Positive, Field(description="metres a second, up to which it seeks the top")] = 1.0

    command = Output(DriveCommand)
    test = Output(WheelTest)
    measurements = Output(Measurements)
    tuning = Output(SpeedLoop)

    def check_params(self) -> None:
        for name, figure, driven, unit in (
            ("distance", self.distance, self.length, "metres"),
            ("angle_deg", self.angle_deg, 360 * self.turns, "degrees, whole turns included"),
        ):
            if figure is not None and not 1 / _PLAUSIBLE <= figure / driven <= _PLAUSIBLE:
                raise InputError(
                    f"{name} is {figure:g}, but the wheels drive {driven:g}. Give {unit}. If it is right, "
                    "correct counts_per_turn, diameter or track in the robot's settings first."
                )
        if self.offset is not None and not abs(self.offset) < self.length / _PLAUSIBLE:
            raise InputError(f"an offset of {self.offset:g} is too much for {self.length:g} m. Give metres.")

    def start(self) -> None:
        self._counts: WheelCounts | None = None
        self._move: CountedMove | None = None
        self._gained: dict[Move, WheelCounts] = {}
        self._taped: dict[str, float] = {}
        self._waiting = False
        self._tests: MotorTests | None = None
        self._duties: WheelDuties | None = None
        self.report(calibrated=False)

    @on(silence=_SILENCE)
    def counts(self, counts: WheelCounts) -> None:
        if self._counts is None:
            self._begin("straight")
        self._counts = counts
        if self._tests:
            self._tests.count(self.stamp, counts)

    @on(optional=True)
    def duties(self, duties: WheelDuties) -> None:
        self._duties = duties
        if self._tests:
            self._tests.duty(self.stamp, duties)

    @on(optional=True)
    def wheels(self, speeds: WheelSpeeds) -> None:
        if self._tests:
            self._tests.told(self.stamp, speeds)

    @on(optional=True)
    def tape(self, reading: TapeReading) -> None:
        self._taped |= reading.model_dump(exclude_none=True)
        self._go_on()

    def on_change(self, param: str) -> None:
        self._go_on()

    def on_silence(self, port: str) -> None:
        if self._move is not None or self._tests:
            self._give_up("the wheel counts stopped coming in mid-move. Check the link to the robot.")

    @every(0.05)
    def drive(self) -> None:
        if self._counts is None and self.now > _FIRST_COUNTS_SECONDS:
            self._give_up("no wheel counts came. This calibration needs a base with encoders.")
        if self._tests:
            self._shuttle(self._tests)
        if self._move is None or self._counts is None:
            return
        command = self._move.command(self._counts, self.now)
        if command is None:
            self.call_later(_SETTLE_SECONDS, self._end, self._move)
            self._halt()
        elif trouble := self._move.trouble(self._counts, self.now):
            self._give_up(trouble)
        else:
            self.command.send(command)

    def _current(self) -> Move:
        return "spin" if self._gained else "straight"

    def _begin(self, move: Move) -> None:
        plan = (
            f"spinning {self.turns:g} turns to the left" if move == "spin" else f"driving {self.length:g} m"
        )
        self.log.info("%s.", plan)
        self.test.send(WheelTest(move=move, done=False))
        self.call_later(_SETTLE_SECONDS, self._set_off, move == "spin")

    def _set_off(self, spin: bool) -> None:
        assert self._counts is not None
        goal, speed = (math.tau * self.turns, self.turn_rate) if spin else (self.length, self.speed)
        self._move = CountedMove(self.robot.wheels, spin, goal, speed, self._counts, self.now)

    def _end(self, ended: CountedMove) -> None:
        assert self._counts is not None
        move = self._current()
        self._gained[move] = ended.gained(self._counts)
        self._waiting = True
        self.test.send(WheelTest(move=move, done=True))
        self.call_later(_SETTLE_SECONDS / 2, self._ask)  # a simulated tape has answered by then
        self._go_on()

    def _ask(self) -> None:
        if self._waiting and "spin" in self._gained:
            self.log.info(
                "measure how far it turned in all, and run: clew set angle_deg=DEGREES (%g if just as told)",
                360 * self.turns,
            )
            if self._will_test():
                self.log.info(
                    "It then shuttles, at up to %g m/s, within %g m behind it.", self.fastest, self.length
                )
        elif self._waiting:
            self.log.info(
                "measure how far it went, mark the way it faces now, and run: clew set distance=METRES "
                "(and offset=METRES for how far left of its aim it ended). It then spins."
            )

    def _figure(self, name: str) -> float | None:
        given: float | None = getattr(self, name)
        return self._taped.get(name) if given is None else given

    def _go_on(self) -> None:
        distance, angle_deg = self._figure("distance"), self._figure("angle_deg")
        if not self._waiting or distance is None:
            return
        if "spin" not in self._gained:
            self._waiting = False
            self._begin("spin")
        elif angle_deg is not None:
            self._conclude(distance, math.radians(angle_deg))

    def _conclude(self, distance: float, angle: float) -> None:
        straight, spin = self._gained["straight"], self._gained["spin"]
        try:
            fit = fit_wheels(self.robot.wheels, straight, spin, distance, angle, self._figure("offset"))
        except ValueError:
            self._give_up(
                "no pair of wheels could have moved as measured. Check the figures and their units."
            )
            return
        figures = {"diameter": fit.diameter, "track": fit.track, "mismatch": fit.mismatch}
        self.measurements.send(Measurements(part="wheels", values={**figures}))
        self.report(calibrated=True, **figures)
        self._waiting = False
        if self._will_test():
            self._test_motors(fit)
            return
        if self.test_motors:
            self.log.warning("The motors are not measured, since the base has no encoders.")
        self.finish()

    def _will_test(self) -> bool:
        return self.test_motors and (self._duties is None or self._duties.has_encoders)

    def _test_motors(self, wheels: Wheels) -> None:
        self.log.info("shuttling to measure the motors.")
        has_loop = self._duties is not None
        self._tests = MotorTests(wheels, self.speed, self.fastest, self.length, has_loop, self.now)
        # The driver still turns speeds into radians by the old diameter.
        self._scale = self.robot.wheels.diameter / wheels.diameter

    def _shuttle(self, tests: MotorTests) -> None:
        loop = tests.motors.speed_loop
        if command := tests.command(self.now):
            self.command.send(DriveCommand(speed=self._scale * command.speed, turn_rate=0))
            if tests.motors.speed_loop and not loop:
                self.tuning.send(tests.motors.speed_loop)
            return
        figures = tests.motors.model_dump(exclude_none=True)
        if tests.fastest_held:
            self.log.info("the wheels keep up with %g m/s, so no top speed is written.", tests.fastest_held)
            self.report(top_speed_at_least=tests.fastest_held)
        wanted = {
            "lag",
            "dead_band",
            *["top_speed"] * (not tests.fastest_held),
            *["speed_loop"] * bool(self._duties),
        }
        if missing := sorted(wanted - figures.keys()):
            self.log.warning("could not measure %s. Try a greater `length` or `speed`.", ", ".join(missing))
        if figures:
            self.measurements.send(Measurements(part="motors", values=figures))
        self.report(**figures)
        self.finish()

    def _halt(self) -> None:
        self._move = self._tests = None
        self.command.send(DriveCommand(speed=0, turn_rate=0))

    def _give_up(self, reason: str) -> None:
        self._halt()
        self.report(reason=reason)
        self.finish()
