"""A LEGO NXT by direct commands over Bluetooth, with the sensors of Karlsson et al.'s Minesweeper."""

import functools
import math
import time
from collections.abc import Callable
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, FiniteFloat

from clew.drivers.bases.serial import nxt_sensors as sensors
from clew.drivers.bases.serial import nxt_telegrams as telegrams
from clew.drivers.bases.serial.base import (
    CountsRate,
    Patience,
    Poll,
    Positive,
    Rate,
    ReplySeconds,
    SerialBase,
)
from clew.drivers.bases.serial.nxt_telegrams import Brick, RefusedError
from clew.runtime import Output, on
from clew.schemas import InputError, WheelCounts
from clew.schemas.sensors import Blobs, HeadAngles, HeadState, LightLevels

_Motor = Literal["A", "B", "C"]
_Port = Annotated[int, Field(ge=1, le=4)]

_DEGREES_PER_POWER = 10  # a second, under speed regulation
_KEEP_ALIVE_RATE = 1 / 30
_CARRIED = 0.25  # the share of a limit that bridges the moment between its two telegrams
_PAN_TOLERANCE = math.radians(1)
_SPARED_RATE = 0.5  # of a reading whose turn it is not


class _Reading(NamedTuple):
    cost: int  # in queries
    poll: Poll
    looks: bool  # it serves the head


class Nxt(SerialBase):
    """A LEGO NXT over Bluetooth. It has no watchdog, so every move is bounded by a limit in degrees."""

    device = "an NXT"
    when_cut_off = "Its motors run to the end of their limits."
    tunable = "overrun", "pan_speed_deg", "max_pan_deg"
    top_units = 100
    drives_blind = True
    repeat_seconds = 0.15
    spacing_seconds = 0.1  # the brick regulates no faster

    left_motor: _Motor = "B"
    right_motor: _Motor = "C"
    pan_motor: Annotated[_Motor | None, Field(description="the motor that turns the camera")] = None
    camera_port: Annotated[_Port | None, Field(description="where the NXTCam is")] = None
    angle_port: Annotated[_Port | None, Field(description="where the GlideWheel on the pan axis is")] = None
    line_ports: Annotated[tuple[_Port, ...], Field(description="where the LineLeaders are")] = ()

    overrun: Annotated[
        float, Field(ge=0.3, le=5, description="seconds of travel that one command allows")
    ] = 0.4
    patience: Patience = 10.0  # Bluetooth is slow to connect
    reply_seconds: ReplySeconds = 0.3
    queries: Annotated[Positive, Field(description="how many a second the link carries")] = 16.0
    counts_rate: CountsRate = 8.0
    blobs_rate: Rate = 4.0
    floor_rate: Rate = 4.0
    head_rate: Annotated[Positive, Field(description="readings a second")] = 4.0
    take_turns: Annotated[
        bool, Field(description="read head and camera while it pans, and wheels and floor otherwise")
    ] = False
    most_blobs: Annotated[int, Field(ge=1, le=8, description="each three cost another read")] = 3
    camera_pause: Annotated[float, Field(ge=0, le=2, description="seconds between its set-up commands")] = 0.5
    pan_speed_deg: Annotated[Positive, Field(description="degrees a second")] = 67.0
    max_pan_deg: Annotated[Positive, Field(description="how far the head may turn, either way")] = 360.0
    pan_gearing: Annotated[
        FiniteFloat, Field(description="the motor's turns for one of the head, leftwards")
    ] = 1.0
    angle_scale: Annotated[FiniteFloat, Field(description="-1 if the GlideWheel counts clockwise")] = 1.0

    blobs = Output(Blobs)
    floor = Output(LightLevels)
    head = Output(HeadState)

    def check_params(self) -> None:
        super().check_params()
        motors = [motor for motor in (self.left_motor, self.right_motor, self.pan_motor) if motor]
        ports = [port for port in (self.camera_port, self.angle_port, *self.line_ports) if port]
        for kind, used in (("motor", motors), ("sensor", ports)):
            if len(set(used)) < len(used):
                raise InputError(
                    f"two things share a {kind} port: {', '.join(map(str, used))}. Give each its own."
                )
        if not self.pan_gearing:
            raise InputError("`pan_gearing` cannot be 0. It is 1 for a head on the motor's own axle.")

    def start(self) -> None:
        self._wheel_motors = _number(self.left_motor), _number(self.right_motor)
        self._aim: HeadAngles | None = None
        self._pan, self._pan_zeroed = 0.0, self.now > 0
        super().start()

    @on(optional=True, keep="latest")
    def aim(self, angles: HeadAngles) -> None:
        self._aim = angles

    def greet(self) -> None:
        self._brick = Brick(self._wire, self.reply_seconds)
        millivolts = int.from_bytes(self._brick.ask(telegrams.BATTERY), "little")
        self.report(battery_volts=millivolts / 1000)

    def prepare(self) -> list[Poll]:
        self._aimed: HeadAngles | None = None
        self._panning_until = -math.inf
        self._head_moves = self._is_looking = False
        self._read_counts()
        self._readings = [
            _Reading(2, Poll(self.counts_rate, self._read_counts), False),
            *self._wake_sensors(),
        ]
        self._wanted_rates = [reading.poll.rate for reading in self._readings]
        if (share := self._share_link()) < 1:
            self.log.info(
                "The link carries %.0f %% of the readings asked for. All are slowed alike.", 100 * share
            )
        polls = [reading.poll for reading in self._readings]
        # Commands do not put off the brick's own switching off.
        return [*polls, Poll(_KEEP_ALIVE_RATE, functools.partial(self._brick.tell, telegrams.KEEP_ALIVE))]

    def tend(self) -> None:
        is_looking = self._head_moves or bool(self.pan_motor and self._aim not in (None, self._aimed))
        if self.take_turns and is_looking != self._is_looking:
            self._is_looking = is_looking
            self._share_link()

    def _share_link(self) -> float:
        """Set the rate of each poll. Returns the share of what is asked for that the link carries."""
        rates = [
            min(rate, _SPARED_RATE) if self.take_turns and reading.looks != self._is_looking else rate
            for reading, rate in zip(self._readings, self._wanted_rates, strict=True)
        ]
        demand = sum(reading.cost * rate for reading, rate in zip(self._readings, rates, strict=True))
        share = min(self.queries / demand, 1)
        for reading, rate in zip(self._readings, rates, strict=True):
            reading.poll.rate, reading.poll.due = rate * share, 0.0
        return share

    def units_per_radian(self) -> float:
        return self.robot.wheels.counts_per_turn / math.tau / _DEGREES_PER_POWER

    def drive(self, left: int, right: int) -> None:
        orders = b""
        for motor, power in zip(self._wheel_motors, (left, right), strict=True):
            limit = math.ceil(abs(power) * _DEGREES_PER_POWER * self.overrun)
            orders += _bounded_run(motor, power, limit, carried=math.ceil(limit * _CARRIED))
        self._wire.write(orders)

    def halt(self) -> None:
        self.drive(0, 0)
        last = _number(self.pan_motor or self.right_motor)
        self._brick.ask(telegrams.SET_OUTPUT, telegrams.motor_state(last, 0, 0))

    def _wake_sensors(self) -> list[_Reading]:
        brick, cost = self._brick, sensors.QUERIES_PER_READ
        self._camera = sensors.Camera(brick, self.camera_port) if self.camera_port else None
        self._glide_wheel = sensors.GlideWheel(brick, self.angle_port) if self.angle_port else None
        self._leaders = [sensors.LineLeader(brick, port) for port in self.line_ports]
        for sensor in filter(None, (self._camera, self._glide_wheel, *self._leaders)):
            sensor.wake()
        polls = []
        if self._camera:
            self._camera.track(self.camera_pause)
            reads = math.ceil(self.most_blobs / sensors.BLOBS_PER_READ)
            poll = self._sensor_poll(self.blobs_rate, self._read_blobs, "the NXTCam")
            polls.append(_Reading(cost * reads, poll, True))
        if self._leaders:
            poll = self._sensor_poll(self.floor_rate, self._read_floor, "a LineLeader")
            polls.append(_Reading(cost * len(self._leaders), poll, False))
        if self._glide_wheel or self.pan_motor:
            self._zero_pan()
            poll = self._sensor_poll(self.head_rate, self._read_head, "the head")
            polls.append(_Reading(cost if self._glide_wheel else 1, poll, True))
        return polls

    def _sensor_poll(self, rate: float, read: Callable[[], None], name: str) -> Poll:
        def forgiving() -> None:
            try:
                read()
            except RefusedError as error:  # a loose sensor is no reason to drop the wheels
                self.warn_once(f"{name} does not answer (status {error.args[0]:02X}). Check its cable.")

        return Poll(rate, forgiving)

    def _zero_pan(self) -> None:
        """Straight ahead is where the head stood when the run began."""
        if not self._pan_zeroed and self._glide_wheel:
            self._glide_wheel.command(b"r")
            self._wire.pause(0.02)
        elif not self._pan_zeroed and self.pan_motor:
            self._brick.tell(telegrams.RESET_MOTOR, bytes([_number(self.pan_motor), 0]))
        self._pan_zeroed = True

    def _read_counts(self) -> None:
        (left, moment), (right, later) = map(self._brick.rotation, self._wheel_motors)
        if self._tally.read((left, right), moment):
            # The right wheel was read a query later. Left as it is, that would pass for a turn.
            totals, lead = self._tally.counts, self._tally.rates[1] * (later - moment)
            self.publish_totals(WheelCounts(left=totals.left, right=round(totals.right - lead)), moment)

    def _read_blobs(self) -> None:
        assert self._camera
        blobs, moment = self._camera.blobs(self.most_blobs)
        self.publish(self.blobs, Blobs(blobs=blobs), moment)

    def _read_floor(self) -> None:
        rows, moments = zip(*(leader.levels() for leader in self._leaders), strict=True)
        self.publish(self.floor, LightLevels(levels=sum(rows, ())), moments[0])

    def _read_head(self) -> None:
        if self._glide_wheel:
            angle, moment = self._glide_wheel.angle()
            pan = angle * self.angle_scale
        else:
            assert self.pan_motor
            degrees, moment = self._brick.rotation(_number(self.pan_motor))
            pan = math.radians(degrees) / self.pan_gearing
        if self.pan_motor and (aim := self._aim) and aim != self._aimed:
            self._aimed = aim
            self._turn_head(_number(self.pan_motor), self._within_reach(aim.pan) - pan)
        moving = moment < self._panning_until or abs(pan - self._pan) > _PAN_TOLERANCE
        self._pan, self._head_moves = pan, moving
        self.publish(self.head, HeadState(pan=pan, moving=moving), moment)

    def _within_reach(self, pan: float) -> float:
        """The motor has no end stop, and would wind up the cables of the head."""
        most = math.radians(self.max_pan_deg)
        if abs(pan) > most:
            self.warn_once(f"an aim is beyond max_pan_deg={self.max_pan_deg:g}, so the head stops there.")
        return max(-most, min(most, pan))

    def _turn_head(self, motor: int, angle: float) -> None:
        degrees = round(math.degrees(max(-2 * math.tau, min(2 * math.tau, angle))) * self.pan_gearing)
        power = max(
            1, min(self.top_units, round(self.pan_speed_deg * abs(self.pan_gearing) / _DEGREES_PER_POWER))
        )
        orders = _bounded_run(motor, 0, 0, carried=0)
        if degrees:
            orders += _bounded_run(motor, power if degrees > 0 else -power, abs(degrees), carried=1)
        self._wire.write(orders)
        self._panning_until = time.monotonic() + abs(degrees) / (power * _DEGREES_PER_POWER)


def _number(motor: str) -> int:
    return "ABC".index(motor)


def _bounded_run(motor: int, power: int, limit: int, carried: int) -> bytes:
    """A limit of 0 means none, so neither may be 0 unless the power is."""
    order = telegrams.telegram(telegrams.SET_OUTPUT, telegrams.motor_state(motor, power, limit))
    return telegrams.restart_limit(motor, carried) + order if power else order
