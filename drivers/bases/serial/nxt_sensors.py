"""Mindsensors' I2C devices on an NXT's sensor ports: NXTCam, LineLeader and GlideWheel-AS."""

import math
import time
from typing import ClassVar

from clew.drivers.bases.serial import nxt_telegrams as telegrams
from clew.drivers.bases.serial.nxt_telegrams import Brick, RefusedError
from clew.drivers.bases.serial.port import LinkError, NoReplyError
from clew.schemas.sensors import Blob

QUERIES_PER_READ = 2  # the write that starts a transfer needs no reply
BLOBS_PER_READ = 3

_I2C, _RAW = 0x0A, 0x00
_NAME, _COMMAND, _DATA = 0x10, 0x41, 0x42
_WAKING_SECONDS = 0.1
_STATUS_TRIES = 10


class Sensor:
    """`port` is the number on the brick, 1 to 4."""

    name: ClassVar[str]
    address: ClassVar[int] = 0x02

    def __init__(self, brick: Brick, port: int) -> None:
        self._brick, self.port = brick, port

    def wake(self) -> None:
        self._brick.ask(telegrams.SET_INPUT, bytes([self.port - 1, _I2C, _RAW]))
        for last_try in (False, False, True):  # a sensor that has just been powered may miss the first
            self._brick.wire.pause(_WAKING_SECONDS)
            try:
                name = self._read(_NAME, 8)[0].strip(b"\0 ").decode("ascii", "replace")
                break
            except RefusedError:
                if last_try:
                    raise LinkError(
                        f"no {self.name} answers on sensor port {self.port}. Check its cable."
                    ) from None
        # Two of them share an address, so an answer alone proves nothing.
        if not name.lower().startswith(self.name.lower()):
            raise LinkError(f"sensor port {self.port} has {name!r}, not {self.name!r}. Check the ports.")

    def command(self, letter: bytes) -> None:
        self._brick.tell(telegrams.I2C_WRITE, bytes([self.port - 1, 3, 0, self.address, _COMMAND]) + letter)

    def _read(self, register: int, count: int) -> tuple[bytes, float]:
        port, began = bytes([self.port - 1]), time.monotonic()
        self._brick.tell(telegrams.I2C_WRITE, port + bytes([2, count, self.address, register]))
        for _ in range(_STATUS_TRIES):
            try:
                if self._brick.ask(telegrams.I2C_STATUS, port)[0] >= count:
                    break
            except RefusedError as error:
                if error.args[0] != telegrams.PENDING:
                    raise
            self._brick.wire.pause(0.005)
        else:
            raise RefusedError(telegrams.PENDING)
        moment = (began + time.monotonic()) / 2
        data = self._brick.ask(telegrams.I2C_READ, port)
        if data[0] != count:
            raise NoReplyError
        return data[1 : 1 + count], moment


class Camera(Sensor):
    name = "NXTCam"

    def track(self, pause: float) -> None:
        for letter in (b"D", b"A", b"B"):  # tracking off, sort by size, objects rather than lines
            self.command(letter)
            self._brick.wire.pause(pause)
        self.command(b"E")

    def blobs(self, most: int) -> tuple[tuple[Blob, ...], float]:
        data, moment = self._read(_DATA, 1 + 5 * BLOBS_PER_READ)
        size = 1 + 5 * min(data[0], most)  # slots beyond the count hold old boxes
        while len(data) < size:
            data += self._read(_DATA + len(data), min(size - len(data), 5 * BLOBS_PER_READ))[0]
        boxes = (dict(zip(Blob.model_fields, data[at : at + 5], strict=True)) for at in range(1, size, 5))
        return tuple(Blob(**box) for box in boxes), moment


class LineLeader(Sensor):
    name = "LineLdr"

    def levels(self) -> tuple[tuple[float, ...], float]:
        percents, moment = self._read(0x49, 8)
        return tuple(min(percent / 100, 1.0) for percent in percents), moment


class GlideWheel(Sensor):
    name = "AngSens"
    address = 0x30

    def angle(self) -> tuple[float, float]:
        half_degrees, moment = self._read(0x46, 4)
        return math.radians(int.from_bytes(half_degrees, "little", signed=True) / 2), moment
