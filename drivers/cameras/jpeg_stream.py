"""Cutting JPEG pictures out of a stream of bytes.

Cameras disagree on multipart boundaries and some misstate or omit lengths, so both are ignored: a picture
is found by walking its own markers (ITU-T T.81, annex B), which also steps over embedded thumbnails.
"""

import re
import time
from collections.abc import Callable

from clew.drivers.cameras.source import CameraError

_LARGEST_PICTURE = 32 * 2**20
_START = re.compile(rb"\xff\xd8(?=\xff)")
# Inside compressed data FF is followed only by 00 or a restart marker; before a marker it may be repeated.
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
_BEGIN, _END, _SCAN = 0xD8, 0xD9, 0xDA


class JpegStream:
    """`receive` returns the next bytes, and none at the end of the stream."""

    def __init__(self, receive: Callable[[], bytes]) -> None:
        self._receive = receive
        self._buffer = bytearray()
        self._received = 0.0

    def read(self) -> tuple[bytes, bytes, float]:
        """What precedes the next whole picture, the picture, and when it began to arrive; or EOFError."""
        while True:
            start = self._find(_START, 0)
            began = self._received
            end = self._end_of(start)
            if end is not None:
                preamble, picture = bytes(self._buffer[:start]), bytes(self._buffer[start:end])
                del self._buffer[:end]
                return preamble, picture, began
            del self._buffer[: start + 2]

    def _end_of(self, start: int) -> int | None:
        """None if the picture breaks off."""
        position, scanning = start + 2, False
        while True:
            position = self._find(_MARKER, position)
            marker = self._buffer[position + 1]
            if marker == _END and scanning:
                return position + 2
            if marker in (_BEGIN, _END):
                return None
            scanning |= marker == _SCAN
            self._fill(position + 4)
            position += 2 + int.from_bytes(self._buffer[position + 2 : position + 4])
            self._fill(position + 1)
            if marker != _SCAN and self._buffer[position] != 0xFF:
                return None

    def _find(self, pattern: re.Pattern[bytes], position: int) -> int:
        while not (found := pattern.search(self._buffer, position)):
            position = max(position, len(self._buffer) - 2)
            self._fill(len(self._buffer) + 1)
        return found.start()

    def _fill(self, size: int) -> None:
        while len(self._buffer) < size:
            if size > _LARGEST_PICTURE:
                raise CameraError(f"it sent {_LARGEST_PICTURE >> 20} MB without a whole JPEG picture.")
            if not (more := self._receive()):
                raise EOFError
            self._received = time.monotonic()
            self._buffer += more
