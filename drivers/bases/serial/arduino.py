"""The host's end of Clew's firmware, after Harsh and Bird (2012)."""

import math
import statistics
import time
from collections import deque
from typing import Annotated

from pydantic import Field, FiniteFloat

from clew.drivers.bases.dc.encoder_watch import EncoderWatch
from clew.drivers.bases.serial import arduino_packets as packets
from clew.drivers.bases.serial.base import Poll, Positive, SerialBase
from clew.drivers.bases.serial.firmware_clock import FirmwareClock
from clew.drivers.bases.serial.port import LinkError
from clew.drivers.bases.servos import Servo, ServoHead, Servos
from clew.drivers.bases.sides import Reverse, ReverseEncoders, signs
from clew.runtime import Output, on
from clew.schemas import Message
from clew.schemas.drive import WheelDuties
from clew.schemas.robot import SpeedLoop
from clew.schemas.sensors import HeadAngles, HeadState, Ranges, TurnRate

_NEUTRAL = 1500  # microseconds
_FULL_SWING = 200
_MICROSECONDS_PER_DEGREE = 1000 / 90
_DC_UNITS = 100  # for a radian a second
_FULL_DUTY = 255
_TUNING_SECONDS = 0.5  # it is sent again and again, against noise and resets
_GYRO_STEP = math.radians(0.0175)
_REPLY_SECONDS = 0.2
_BIAS_READINGS = 15, 150  # the fewest that give a bias, and the most that are kept
_COASTING_SECONDS = 0.5
_HANDLED = 0.05  # radians a second; a gyro further than this from its bias is being turned by hand

_Trim = Annotated[int, Field(ge=-300, le=300)]


class SharpRanger(Message):
    """Metres are `gain / (volts − offset)`. The defaults are a GP2Y0A21's."""

    gain: Positive = 0.2099
    offset: FiniteFloat = 0.19
    farthest: Positive = 0.8
    supply: Positive = 5.0

    def distance(self, reading: int) -> float | None:
        volts = reading / 1024 * self.supply - self.offset
        return self.gain / volts if volts >= self.gain / self.farthest else None


class Arduino(SerialBase):
    """A base on an Arduino with Clew's firmware: DC, servo or stepper wheels, head, gyro and ranger."""

    device = "an Arduino with Clew's firmware"
    when_cut_off = "Its outputs stop by themselves."
    tunable = "trim_us", "servo_rpm", "gyro_scale", "ranger_fit"
    top_units = 10_000  # steps a second
    drives_blind = True
    repeat_seconds = 0.05

    reverse: Reverse = "right"  # two like motors face opposite ways
    reverse_encoders: ReverseEncoders = "none"
    trim_us: Annotated[
        tuple[_Trim, _Trim], Field(description="added to 1500 µs, to where each wheel's servo stands still")
    ] = (0, 0)
    servo_rpm: Annotated[Positive, Field(description="a wheel's speed at 200 µs from standing still")] = 50.0
    servos: Servos = {"pan": Servo(channel=1)}  # noqa: RUF012 - pydantic copies it
    gyro_scale: Annotated[FiniteFloat, Field(description="-1 if the gyro lies upside down")] = 1.0
    ranger_fit: SharpRanger = SharpRanger()

    gyro = Output(TurnRate)
    ranger = Output(Ranges)
    head = Output(HeadState)
    duties = Output(WheelDuties)

    def start(self) -> None:
        self._aim = HeadAngles()
        self._head, self._clock = ServoHead(self.servos), FirmwareClock()
        self._pulses: tuple[int, ...] = 0, 0, 0, 0
        self._resting: deque[float] = deque(maxlen=_BIAS_READINGS[1])
        self._driven_at = -math.inf
        self._last: packets.Report | None = None
        self._loop = self.robot.motors.speed_loop or SpeedLoop()
        self._watch, self._targets, self._is_faulty = EncoderWatch(self.robot.wheels), (0.0, 0.0), False
        super().start()

    @on(optional=True, keep="latest")
    def aim(self, angles: HeadAngles) -> None:
        self._aim = angles

    @on(optional=True)
    def tuning(self, tuning: SpeedLoop) -> None:
        self._loop, self._tuned_at = tuning, -math.inf

    def greet(self) -> None:
        self._splitter = packets.PacketSplitter()
        self._wire.write(packets.HELLO)
        heard = self._wire.listen(self._splitter, _REPLY_SECONDS)
        self._board = next(packet for packet in heard if isinstance(packet, packets.Identity))
        if self._board.name != b"CLEW" or self._board.version not in packets.VERSIONS:
            raise LinkError(
                f"the firmware speaks version {self._board.version} of the link, and this Clew speaks "
                f"up to {max(packets.VERSIONS)}. Flash the firmware that came with it."
            )

    def prepare(self) -> list[Poll]:
        self._aimed: HeadAngles | None = None
        self._tuned_at = -math.inf
        self.report(counts_guessed=not self._board.encoders)
        self._head.forget(time.monotonic())
        self._read_reports()
        # The gyro's bias is measured now, since a mission may never stand still again.
        for _ in range(4 * _BIAS_READINGS[0]):
            if self._last and self._last.has_gyro and len(self._resting) < _BIAS_READINGS[0]:
                self._read_reports()
        return [Poll(math.inf, self._read_reports)]

    def top_speed(self) -> int:
        if self._board.wheels == packets.DC_WHEELS:
            return min(round(self._loop.full_speed * _DC_UNITS), 2**15 - 1)
        return self.top_units if self._board.wheels == packets.STEPPER_WHEELS else _FULL_SWING

    def units_per_radian(self) -> float:
        if self._board.wheels == packets.DC_WHEELS:
            return _DC_UNITS
        if self._board.wheels == packets.STEPPER_WHEELS:
            return self.robot.wheels.counts_per_turn / math.tau
        return _FULL_SWING / (self.servo_rpm * math.tau / 60)

    def drive(self, left: int, right: int) -> None:
        if self._is_faulty:
            left = right = 0
        self._targets = left / self.units_per_radian(), right / self.units_per_radian()
        if self._board.wheels == packets.SERVO_WHEELS:
            # A servo that gets no pulses stands still however badly it is trimmed.
            left = left and _NEUTRAL + self.trim_us[0] + left
            right = right and _NEUTRAL + self.trim_us[1] + right
        self._wire.write(packets.command(left, right, self._pulses))

    def tend(self) -> None:
        if self._board.wheels == packets.DC_WHEELS and time.monotonic() > self._tuned_at + _TUNING_SECONDS:
            self._tuned_at, scale = time.monotonic(), self.robot.wheels.counts_per_turn / math.tau
            left, right = self._encoder_signs()
            self._wire.write(packets.tuning(self._loop, left * scale, right * scale))
        if (aim := self._aim) != self._aimed:
            degrees, self._aimed = self._head.aim(aim, time.monotonic() + self.repeat_seconds), aim
            self._pulses = tuple(
                round(_NEUTRAL + degrees[channel] * _MICROSECONDS_PER_DEGREE) if channel in degrees else 0
                for channel in range(1, 5)
            )

    def _read_reports(self) -> None:
        batches = self._wire.batches(self._splitter, _REPLY_SECONDS)
        reports: list[packets.Report] = []
        while not reports:
            reports = [packet for packet in next(batches) if isinstance(packet, packets.Report)]
        arrival = time.monotonic()
        for report in reports:
            self._take(report, self._clock.read(report.millis, arrival))

    def _take(self, report: packets.Report, moment: float) -> None:
        if self._clock.was_reset:
            self._tally.zeroed()
            self._head.forget(moment)
            self.log.warning("%s: the board was reset. If unasked, its supply may be too weak.", self.port)
        elif self._last and report.refused != self._last.refused:
            self.warn_once("the board gets corrupt packets, and ignores them. Check the cable.")
        self._take_duties(report, moment)
        self._take_counts(report, moment)
        if self._board.wheels == packets.DC_WHEELS and self._board.encoders:
            self._check_encoders(moment)
        if report.has_gyro:
            self._take_gyro(report, moment)
        distance = self.ranger_fit.distance(report.ranger)
        self.publish(self.head, self._head.state(moment), moment)
        self.publish(self.ranger, Ranges(distances=(distance,), raw=(report.ranger,)), moment)
        self._last = report

    def _encoder_signs(self) -> tuple[int, int]:
        tells_the_way = self._board.encoders not in (0, packets.ONE_CHANNEL)
        return signs(self.reverse_encoders if tells_the_way else "none")

    def _check_encoders(self, moment: float) -> None:
        if not self._is_faulty and (fault := self._watch.fault(moment, self._targets, self._tally.counts)):
            self._is_faulty = True
            self.log.error("Stopped: %s", fault)
            self.report(reason=fault)
            self.finish()

    def _take_duties(self, report: packets.Report, moment: float) -> None:
        has_encoders = bool(self._board.encoders)
        if self._board.wheels == packets.DC_WHEELS:
            left, right = (sign / _FULL_DUTY for sign in signs(self.reverse))
            duties = WheelDuties(
                left=left * report.left, right=right * report.right, has_encoders=has_encoders
            )
            self.publish(self.duties, duties, moment)
        elif not has_encoders:
            self.publish(self.duties, WheelDuties(left=0, right=0, has_encoders=False), moment)

    def _take_counts(self, report: packets.Report, moment: float) -> None:
        if self._board.encoders or self._board.wheels == packets.DC_WHEELS:
            left, right = self._encoder_signs()
            self.publish_counts((left * report.left_count, right * report.right_count), moment)
            return
        # As in the paper: the pulses that the board says it gave, over the board's own time.
        seconds = min(self._clock.step, _COASTING_SECONDS)
        scale = seconds / self.units_per_radian() * self.robot.wheels.counts_per_turn / math.tau
        last = self._last or report
        self._tally.add(
            (
                last.left and (last.left - _NEUTRAL - self.trim_us[0]) * scale,
                last.right and (last.right - _NEUTRAL - self.trim_us[1]) * scale,
            )
        )
        self.publish_totals(self._tally.counts, moment)

    def _take_gyro(self, report: packets.Report, moment: float) -> None:
        rate = report.gyro * _GYRO_STEP
        bias = statistics.median(self._resting) if len(self._resting) >= _BIAS_READINGS[0] else None
        if report.left or report.right:
            self._driven_at = moment
        elif moment - self._driven_at > _COASTING_SECONDS and (bias is None or abs(rate - bias) < _HANDLED):
            self._resting.append(rate)
        if bias is not None:
            self.publish(self.gyro, TurnRate(turn_rate=(rate - bias) * self.gyro_scale), moment)
