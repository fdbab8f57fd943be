"""Telegrams for a LEGO NXT over Bluetooth, each after its length in two bytes."""

import struct
import time
from typing import NamedTuple

from clew.drivers.bases.serial.port import NoReplyError, SerialPort

SET_OUTPUT, SET_INPUT, GET_OUTPUT, RESET_MOTOR = 0x04, 0x05, 0x06, 0x0A
BATTERY, KEEP_ALIVE, I2C_STATUS, I2C_WRITE, I2C_READ = 0x0B, 0x0D, 0x0E, 0x0F, 0x10
PENDING = 0x20

# The bytes after the status, in the replies that we ask for.
_REPLY_SIZES = {SET_OUTPUT: 0, SET_INPUT: 0, GET_OUTPUT: 22, BATTERY: 2, I2C_STATUS: 1, I2C_READ: 17}
_ON_BRAKED_REGULATED, _BY_SPEED, _RUNNING = 0x07, 0x01, 0x20
_WRITE_MAP, _OUTPUT_MODULE, _MOTOR_BYTES, _LIMIT_AT = 0x95, 0x00020001, 32, 12
_TAKE_LIMIT, _RESET_COUNT = 0x04, 0x08


class Reply(NamedTuple):
    opcode: int
    status: int
    data: bytes


class RefusedError(NoReplyError):
    """The brick answered, with an error status."""


def telegram(opcode: int, arguments: bytes = b"", kind: int = 0x80) -> bytes:
    """`kind` is 00 for a direct command with a reply, 80 for one without, and 81 for a system command."""
    return struct.pack("<HBB", len(arguments) + 2, kind, opcode) + arguments


def motor_state(motor: int, power: int, limit: int) -> bytes:
    """The arguments that run a motor for `limit` more degrees, or with power 0 hold it."""
    return struct.pack("<BbBBbBI", motor, power, _ON_BRAKED_REGULATED, _BY_SPEED, 0, _RUNNING, limit)


def restart_limit(motor: int, limit: int) -> bytes:
    """Make `limit` degrees from here the end of a motor's run.

    The brick adds each limit to the last one's end, so repeated commands would let it run ever further.
    No direct command clears that sum. This writes the limit and its flags into the output module's map.
    """
    fields = struct.pack("<IhB", limit, 0, _TAKE_LIMIT | _RESET_COUNT)
    place = struct.pack("<IHH", _OUTPUT_MODULE, motor * _MOTOR_BYTES + _LIMIT_AT, len(fields))
    return telegram(_WRITE_MAP, place + fields, kind=0x81)


class ReplySplitter:
    """There is no start mark, so a reply is known by a length that suits its opcode and status."""

    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes) -> list[Reply]:
        data, at, replies = self._data + data, 0, []
        while at + 5 <= len(data):
            length, kind, opcode, status = struct.unpack_from("<HBBB", data, at)
            full = _REPLY_SIZES.get(opcode)
            if (
                kind != 0x02
                or full is None
                or not (length == full + 3 or (status and 3 <= length < full + 3))
            ):
                at += 1
                continue
            if (end := at + 2 + length) > len(data):
                break
            replies.append(Reply(opcode, status, data[at + 5 : end]))
            at = end
        self._data = data[at:]
        return replies


class Brick:
    def __init__(self, wire: SerialPort, seconds: float) -> None:
        self.wire, self._seconds = wire, seconds

    def tell(self, opcode: int, arguments: bytes = b"") -> None:
        self.wire.write(telegram(opcode, arguments))

    def ask(self, opcode: int, arguments: bytes = b"", begins: bytes = b"") -> bytes:
        """The data of the reply. `begins` tells it from a late reply about another port."""
        self.wire.waiting()
        self.wire.write(telegram(opcode, arguments, kind=0x00))
        for reply in self.wire.listen(ReplySplitter(), self._seconds):
            if reply.opcode == opcode and reply.status:
                raise RefusedError(reply.status)
            if reply.opcode == opcode and reply.data.startswith(begins):
                break
        return reply.data

    def rotation(self, motor: int) -> tuple[int, float]:
        """A motor's degrees, which limits do not disturb, and the moment of the reading."""
        asked = time.monotonic()
        data = self.ask(GET_OUTPUT, bytes([motor]), begins=bytes([motor]))
        return int.from_bytes(data[-4:], "little", signed=True), (asked + time.monotonic()) / 2
