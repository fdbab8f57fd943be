"""The packets of Clew's firmware: FF FF, a letter, its fields, a CRC, and the XOR of all before it.

The frame is Harsh and Bird's (2012). An XOR alone passes one in 256 torn packets, hence the CRC.
"""

import binascii
import functools
import operator
import struct
from typing import NamedTuple

from clew.schemas.robot import SpeedLoop

VERSIONS = 1, 2
SERVO_WHEELS, STEPPER_WHEELS, DC_WHEELS = range(3)
ONE_CHANNEL = 2
_START = b"\xff\xff"
_OVERHEAD = 6
_COMMAND = struct.Struct("<2h4H")
_TUNING = struct.Struct("<7f")
_IDENTITY = struct.Struct("<4s3B")
_REPORT = struct.Struct("<I2h2ihH2B")
_SIZES = {ord("I"): _IDENTITY.size, ord("R"): _REPORT.size}


class Identity(NamedTuple):
    name: bytes
    version: int
    wheels: int
    encoders: int


class Report(NamedTuple):
    millis: int
    left: int
    right: int
    left_count: int
    right_count: int
    gyro: int
    ranger: int
    has_gyro: int
    refused: int


def _check(body: bytes) -> bytes:
    crc = binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "little")
    return crc + bytes([functools.reduce(operator.xor, body + crc)])


def _packet(body: bytes) -> bytes:
    return _START + body + _check(body)


HELLO = _packet(b"H")


def command(left: int, right: int, pulses: tuple[int, ...]) -> bytes:
    return _packet(b"C" + _COMMAND.pack(left, right, *pulses))


def tuning(loop: SpeedLoop, left_counts_per_radian: float, right_counts_per_radian: float) -> bytes:
    figures = loop.friction, loop.full_speed, loop.time_constant, loop.proportional, loop.integral
    return _packet(b"T" + _TUNING.pack(*figures, left_counts_per_radian, right_counts_per_radian))


class PacketSplitter:
    """FF FF can occur inside a packet, so after a false start the search goes on from the very next byte."""

    def __init__(self) -> None:
        self._data = b""

    def feed(self, data: bytes) -> list[Identity | Report]:
        data, at = self._data + data, 0
        packets: list[Identity | Report] = []
        while at + 2 < len(data):
            size = _SIZES.get(data[at + 2]) if data.startswith(_START, at) else None
            if size is None:
                at += 1
                continue
            if (end := at + size + _OVERHEAD) > len(data):
                break
            body = data[at + 2 : end - 3]
            if _check(body) != data[end - 3 : end]:
                at += 1
                continue
            is_report = body.startswith(b"R")
            packets.append(
                Report(*_REPORT.unpack(body[1:])) if is_report else Identity(*_IDENTITY.unpack(body[1:]))
            )
            at = end
        self._data = data[at:]
        return packets
