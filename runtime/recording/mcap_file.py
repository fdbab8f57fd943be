"""Writing MCAP. Unlike the mcap package's writer, this chooses each chunk's compression, and can go on with
a file that a killed process left.
"""

import contextlib
import os
import struct
from collections import Counter, defaultdict
from pathlib import Path

from mcap.opcode import Opcode
from zlib_ng.zlib_ng import crc32

from clew.runtime.platform.folders import open_renamable
from clew.runtime.recording.compression import Compressor
from clew.runtime.recording.records import MAGIC, Records

_RECORD = struct.Struct("<BQ")
_MESSAGE = struct.Struct("<BQHIQQ")
_CHUNK = struct.Struct("<QQQI")
_INDEX_ENTRY_BYTES = 16
_MESSAGE_OPCODE, _MESSAGE_FIELDS_BYTES = int(Opcode.MESSAGE), _MESSAGE.size - _RECORD.size


def _sized(data: bytes | str) -> bytes:
    data = data.encode() if isinstance(data, str) else data
    return struct.pack("<I", len(data)) + data


def _record(opcode: int, content: bytes) -> bytes:
    return _RECORD.pack(opcode, len(content)) + content


class McapFile:
    """Messages gather in a chunk until `end_chunk`. Given `kept` bytes, it goes on after those."""

    def __init__(self, path: Path, kept: int = 0) -> None:
        self.size = self.chunk_bytes = 0
        self._checksum = 0
        self._compressor = Compressor()
        self._pieces: list[bytes] = []
        self._places: dict[int, list[int]] = defaultdict(list)  # each channel's times and offsets, in turn
        self._summary: dict[int, bytearray] = defaultdict(bytearray)
        self._counts: Counter[int] = Counter()
        self._messages: Counter[int] = Counter()
        self._span = 2**64, 0
        self._last_chunk: tuple[bytes, int, bytes] | None = None
        self._last_indexes = b""
        if kept:
            os.truncate(path, kept)
            self._count(MAGIC)
            for record in Records(path):
                self._note(record.opcode, record.content)
        self._file = open_renamable(path, append=bool(kept))
        if not kept:
            self._file.write(MAGIC)
            self._count(MAGIC)
            self._write(Opcode.HEADER, _sized("") + _sized("clew"))

    def add_metadata(self, name: str, values: dict[str, str]) -> None:
        pairs = b"".join(_sized(key) + _sized(value) for key, value in values.items())
        self._write(Opcode.METADATA, _sized(name) + _sized(pairs))

    def add_channel(self, number: int, topic: str, title: str, json_schema: str) -> None:
        """With a schema of the same number."""
        self._write(
            Opcode.SCHEMA,
            struct.pack("<H", number) + _sized(title) + _sized("jsonschema") + _sized(json_schema),
        )
        self._write(
            Opcode.CHANNEL,
            struct.pack("<HH", number, number) + _sized(topic) + _sized("msgpack") + _sized(b""),
        )

    def add_message(self, channel: int, sequence: int, log_time: int, publish_time: int, data: bytes) -> None:
        self._places[channel] += log_time, self.chunk_bytes
        length = _MESSAGE_FIELDS_BYTES + len(data)
        self._pieces += (
            _MESSAGE.pack(_MESSAGE_OPCODE, length, channel, sequence, log_time, publish_time),
            data,
        )
        self.chunk_bytes += _RECORD.size + length

    def end_chunk(self) -> None:
        if not self._pieces:
            return
        data, places = b"".join(self._pieces), self._places
        self._pieces, self._places, self.chunk_bytes = [], defaultdict(list), 0
        times = [time for numbers in places.values() for time in numbers[::2]]
        packed = self._compressor.compress(data)
        head = _CHUNK.pack(min(times), max(times), len(data), crc32(data)) + _sized("zstd" if packed else "")
        self._write(Opcode.CHUNK, head + struct.pack("<Q", len(packed or data)) + (packed or data))
        for channel, numbers in places.items():
            entries = struct.pack(f"<{len(numbers)}Q", *numbers)
            self._write(Opcode.MESSAGE_INDEX, struct.pack("<H", channel) + _sized(entries))
        self._file.flush()

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def finish(self) -> None:
        self.end_chunk()
        self._write(Opcode.DATA_END, struct.pack("<I", self._checksum))
        self._summary[Opcode.STATISTICS] += _record(Opcode.STATISTICS, self._statistics())
        summary, offsets = bytearray(), b""
        for opcode, group in sorted(self._summary.items()):
            offsets += _record(
                Opcode.SUMMARY_OFFSET, struct.pack("<BQQ", opcode, self.size + len(summary), len(group))
            )
            summary += group
        summary += offsets + struct.pack("<BQQQ", Opcode.FOOTER, 20, self.size, self.size + len(summary))
        self._file.write(summary + struct.pack("<I", crc32(summary)) + MAGIC)
        self.sync()
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _write(self, opcode: int, content: bytes) -> None:
        self._file.write(_RECORD.pack(opcode, len(content)))
        self._file.write(content)
        self._note(opcode, content)

    def _count(self, data: bytes) -> None:
        self.size += len(data)
        self._checksum = crc32(data, self._checksum)

    def _note(self, opcode: int, content: bytes) -> None:
        """Take a record of the data section into the summary."""
        offset, length = self.size, _RECORD.size + len(content)
        if opcode == Opcode.MESSAGE_INDEX:
            self._last_indexes += content[:2] + struct.pack("<Q", offset)
            self._messages[int.from_bytes(content[:2], "little")] += len(content) // _INDEX_ENTRY_BYTES
        else:
            self._index_last_chunk()
        if opcode in (Opcode.SCHEMA, Opcode.CHANNEL):
            self._summary[opcode] += _record(opcode, content)
        elif opcode == Opcode.METADATA:
            name = content[: 4 + int.from_bytes(content[:4], "little")]
            self._summary[Opcode.METADATA_INDEX] += _record(
                Opcode.METADATA_INDEX, struct.pack("<QQ", offset, length) + name
            )
        elif opcode == Opcode.CHUNK:
            first, last, size, _ = _CHUNK.unpack_from(content)
            self._span = min(self._span[0], first), max(self._span[1], last)
            name_bytes = int.from_bytes(content[_CHUNK.size : _CHUNK.size + 4], "little")
            sizes = content[_CHUNK.size : _CHUNK.size + 4 + name_bytes + 8] + struct.pack("<Q", size)
            self._last_chunk = struct.pack("<QQQQ", first, last, offset, length), offset + length, sizes
        self._counts[opcode] += 1
        self._count(_RECORD.pack(opcode, len(content)))
        self._count(content)

    def _index_last_chunk(self) -> None:
        """Its message indexes have all come."""
        if self._last_chunk:
            place, end, sizes = self._last_chunk
            content = place + _sized(self._last_indexes) + struct.pack("<Q", self.size - end) + sizes
            self._summary[Opcode.CHUNK_INDEX] += _record(Opcode.CHUNK_INDEX, content)
            self._last_chunk, self._last_indexes = None, b""

    def _statistics(self) -> bytes:
        kinds = Opcode.SCHEMA, Opcode.CHANNEL, Opcode.ATTACHMENT, Opcode.METADATA, Opcode.CHUNK
        counts = b"".join(struct.pack("<HQ", *entry) for entry in sorted(self._messages.items()))
        totals = (
            self._messages.total(),
            *(self._counts[kind] for kind in kinds),
            min(self._span),
            self._span[1],
        )
        return struct.pack("<QHIIIIQQ", *totals) + _sized(counts)
