"""The text protocol of ros_arduino_bridge."""

import math
import re
import time
from typing import Annotated

from pydantic import Field

from clew.drivers.bases.serial.base import Baud, CountsRate, Poll, Positive, ReplySeconds, SerialBase
from clew.drivers.bases.serial.lines import Dialogue
from clew.schemas import InputError

_LONGEST_ARGUMENT = 15  # the firmware does not check its buffers


def read_counts(line: bytes) -> tuple[int, int] | None:
    found = re.fullmatch(rb"(-?\d{1,10}) (-?\d{1,10}) ?", line)
    return (int(found[1]), int(found[2])) if found else None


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
        tuple[int, int, int, int] | None, Field(description="Kp, Kd, Ki and Ko, if not the firmware's own")
    ] = None

    def check_params(self) -> None:
        super().check_params()
        if self.gains and (len(self._gains()) > _LONGEST_ARGUMENT or self.gains[3] <= 0):
            raise InputError(
                f"the gains {self._gains()} do not suit the firmware. "
                f"Keep them to {_LONGEST_ARGUMENT} characters, and Ko above 0."
            )

    def greet(self) -> None:
        self._dialogue = Dialogue(self._wire, self.reply_seconds)
        self._dialogue.ask(b"b\r", re.compile(rb"\d{3,7}").fullmatch)

    def prepare(self) -> list[Poll]:
        if self.gains:
            self._order(f"u {self._gains()}")
        self._read_counts()
        return [Poll(self.counts_rate, self._read_counts)]

    def units_per_radian(self) -> float:
        return self.robot.wheels.counts_per_turn / math.tau / self.loop_rate

    def drive(self, left: int, right: int) -> None:
        self._order(f"m {left} {right}")

    def _order(self, text: str) -> None:
        self._dialogue.ask(f"{text}\r".encode(), re.compile(rb"OK").fullmatch)

    def _read_counts(self) -> None:
        asked = time.monotonic()
        reading = self._dialogue.ask(b"e\r", read_counts)
        self.publish_counts(reading, (asked + time.monotonic()) / 2)

    def _gains(self) -> str:
        return ":".join(map(str, self.gains or ()))
