"""The text protocol of ros_arduino_bridge."""

import math
import re
import time
from typing import Annotated

from pydantic import Field

from clew.drivers.bases.serial.base import Baud, CountsRate, Poll, Positive, ReplySeconds, SerialBase
from clew.drivers.bases.serial.lines import Dialogue
from clew.drivers.bases.serial.slow_speeds import STOCK_GAINS, Gains, SlowWheel, gains_for
from clew.schemas import InputError

_LONGEST_ARGUMENT = 15  # the firmware does not check its buffers


def read_counts(line: bytes) -> tuple[int, int] | None:
    found = re.fullmatch(rb"(-?\d{1,10}) (-?\d{1,10}) ?", line)
    return (int(found[1]), int(found[2])) if found else None


def _spelled(gains: Gains) -> str:
    return ":".join(map(str, gains))


class RosArduino(SerialBase):
    """A base whose Arduino runs the ros_arduino_bridge firmware. Left alone, it stops only after 2 s."""

    device = "an Arduino with ros_arduino_bridge"
    when_cut_off = "Its wheels may turn for 2 s more."
    top_units = 2**15 - 1

    baud: Baud = 57600
    counts_rate: CountsRate = 50.0
    reply_seconds: ReplySeconds = 0.1
    loop_rate: Annotated[Positive, Field(description="the firmware's control frames a second")] = 1000 / 33
    gains: Annotated[
        Gains | None,
        Field(description="Kp, Kd, Ki and Ko, if not chosen by the encoders' resolution"),
    ] = None
    boot_seconds: Annotated[
        float, Field(ge=0, le=60, description="silence after opening the port, or a Mega never starts")
    ] = 2.0

    def check_params(self) -> None:
        super().check_params()
        if self.gains and (len(_spelled(self.gains)) > _LONGEST_ARGUMENT or self.gains[3] <= 0):
            raise InputError(
                f"the gains {_spelled(self.gains)} do not suit the firmware. "
                f"Keep them to {_LONGEST_ARGUMENT} characters, and Ko above 0."
            )

    def quiet_seconds(self) -> float:
        return self.boot_seconds

    def greet(self) -> None:
        self._dialogue = Dialogue(self._wire, self.reply_seconds)
        self._dialogue.ask(b"b\r", re.compile(rb"\d{3,7}").fullmatch)

    def prepare(self) -> list[Poll]:
        if gains := self.gains or gains_for(self.robot):
            self._order(f"u {_spelled(gains)}")
            if not self.gains:
                self.warn_once(
                    f"the encoders are coarse for the stock gains, so these are now {_spelled(gains)}. "
                    "Set motors.gains to choose others."
                )
        self._slow = SlowWheel(gains or STOCK_GAINS), SlowWheel(gains or STOCK_GAINS)
        self._rounded_at = time.monotonic()
        self._read_counts()
        return [Poll(self.counts_rate, self._read_counts)]

    def units_per_radian(self) -> float:
        return self.robot.wheels.counts_per_turn / math.tau / self.loop_rate

    def whole_units(self, left: float, right: float) -> tuple[int, int]:
        now, counts = time.monotonic(), self._tally.counts
        frames, self._rounded_at = (now - self._rounded_at) * self.loop_rate, now
        return self._slow[0].whole(left, counts.left, frames), self._slow[1].whole(
            right, counts.right, frames
        )

    def drive(self, left: int, right: int) -> None:
        self._order(f"m {left} {right}")

    def _order(self, text: str) -> None:
        self._dialogue.ask(f"{text}\r".encode(), re.compile(rb"OK").fullmatch)

    def _read_counts(self) -> None:
        asked = time.monotonic()
        reading = self._dialogue.ask(b"e\r", read_counts)
        self.publish_counts(reading, (asked + time.monotonic()) / 2)
