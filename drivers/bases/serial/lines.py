"""Requests and replies as lines of text, which have no checksum and no sequence number."""

import re
from collections.abc import Callable
from typing import TypeVar

from clew.drivers.bases.serial.port import SerialPort

_LONGEST_LINE = 256

Answer = TypeVar("Answer")


class LineSplitter:
    """Lines end in CR, LF or both. Empty and endless ones are dropped."""

    def __init__(self) -> None:
        self._begun = b""
        self._spoilt = False

    def feed(self, data: bytes) -> list[bytes]:
        *ended, begun = re.split(rb"[\r\n]", self._begun + data)
        if ended and self._spoilt:
            ended[0], self._spoilt = b"", False
        self._begun = begun[: _LONGEST_LINE + 1]
        return [line for line in ended if 0 < len(line) <= _LONGEST_LINE]

    def spoil(self) -> None:
        """Drop the line now under way. Its tail alone could pass for a reply, as `34 56` of `1234 56`."""
        self._spoilt = self._spoilt or bool(self._begun)


class Dialogue:
    def __init__(self, wire: SerialPort, seconds: float) -> None:
        self._wire, self._seconds = wire, seconds
        self._lines = LineSplitter()

    def ask(self, request: bytes, read: Callable[[bytes], Answer | None]) -> Answer:
        """The first line after the request that `read` understands. What came before is stale."""
        self._lines.feed(self._wire.waiting())
        self._lines.spoil()
        self._wire.write(request)
        answers = map(read, self._wire.listen(self._lines, self._seconds))
        return next(answer for answer in answers if answer is not None)
