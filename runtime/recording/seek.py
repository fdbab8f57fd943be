"""Finding the messages of any moment by a recording's chunk index, without reading what lies before."""

import functools
import tempfile
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mcap.opcode import Opcode
from mcap.reader import SeekingReader

from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.records import Record
from clew.runtime.recording.writer import RecordingWriter, nanoseconds
from clew.runtime.scheduling.events import Event
from clew.schemas import InputError

_RECORD_HEAD_BYTES = 9
_LONGEST_LAG = 1.0  # seconds from a message to what other actors make of it


class Sample(NamedTuple):
    """A message and when it was sent. `body` holds its arrays too."""

    now: float
    stamp: float
    seq: int
    body: bytes


def samples_in(event: Event) -> Iterator[tuple[str, Sample]]:
    for port, seq, stamp, body, blob in event.sent:
        if body is not None:
            yield f"{event.actor}.{port}", Sample(event.now, stamp, seq, codec.inline(body, blob))


class _Chunk(NamedTuple):
    start: int
    offset: int
    length: int


class Seeker:
    """A recording that is cut off or unjoined has no index, so it is first copied to a temporary file."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        is_indexed = recording.records.is_whole and not recording.parts
        self._stream = recording.path.open("rb") if is_indexed else _indexed_copy(recording)
        self._chunks: dict[str, list[_Chunk]] = {}
        self.seconds = 0.0
        self._read_index()
        # Neighbouring topics share a chunk, and a rare topic stays in one that is long past.
        self._read = functools.lru_cache(maxsize=3)(self._read_chunk)
        self._samples = functools.lru_cache(maxsize=2 * len(self._chunks))(self._samples_of)

    def close(self) -> None:
        self._stream.close()

    def latest(self, topic: str, time: float) -> Sample | None:
        """The last message sent up to that moment."""
        chunks = self._chunks.get(topic, [])
        for number in reversed(range(self._count_begun(topic, time))):
            samples = self._samples(topic, chunks[number])
            if count := bisect_right(samples, time, key=lambda sample: sample.now):
                return samples[count - 1]
        return None

    def after(self, topic: str, time: float) -> Iterator[Sample]:
        for chunk in self._chunks.get(topic, [])[max(self._count_begun(topic, time) - 1, 0) :]:
            yield from (sample for sample in self._samples(topic, chunk) if sample.now > time)

    def made_from(self, topic: str, source: Sample) -> Sample | None:
        """The message that inherited the stamp of `source`."""
        for sample in self.after(topic, source.now - 1e-6):
            if sample.stamp == source.stamp:
                return sample
            if sample.stamp > source.stamp or sample.now > source.now + _LONGEST_LAG:
                break
        return None

    def _count_begun(self, topic: str, time: float) -> int:
        moment = nanoseconds(min(time, self.seconds))
        return bisect_right(self._chunks.get(topic, []), moment, key=lambda chunk: chunk.start)

    def _read_index(self) -> None:
        try:
            summary = SeekingReader(self._stream, record_size_limit=2**26).get_summary()
            assert summary is not None
            for index in summary.chunk_indexes:
                chunk = _Chunk(index.message_start_time, index.chunk_start_offset, index.chunk_length)
                self.seconds = max(self.seconds, index.message_end_time / 1e9)
                for channel in index.message_index_offsets:
                    self._chunks.setdefault(summary.channels[channel].topic, []).append(chunk)
        except Exception:  # noqa: BLE001 - the library meets damage with errors of many kinds
            self.close()
            raise InputError("damaged: its index cannot be read.", self._recording.path) from None

    def _samples_of(self, topic: str, chunk: _Chunk) -> list[Sample]:
        return self._read(chunk).get(topic, [])

    def _read_chunk(self, chunk: _Chunk) -> dict[str, list[Sample]]:
        if not _RECORD_HEAD_BYTES < chunk.length <= self._stream.seek(0, 2) - chunk.offset:
            raise self._recording.records.damage(chunk.offset, "its index points outside the file")
        self._stream.seek(chunk.offset + _RECORD_HEAD_BYTES)
        record = Record(Opcode.CHUNK, self._stream.read(chunk.length - _RECORD_HEAD_BYTES), chunk.offset)
        by_topic: dict[str, list[Sample]] = {}
        for event in self._recording.events_in([record]):
            for topic, sample in samples_in(event):
                by_topic.setdefault(topic, []).append(sample)
        return by_topic


def _indexed_copy(recording: Recording) -> BinaryIO:
    """An open file that no longer has a name, so nothing of it stays behind."""
    try:
        with tempfile.TemporaryDirectory(prefix="clew-") as folder:
            path = Path(folder, "indexed.mcap")
            writer = RecordingWriter(path, recording.header)
            try:
                for event in recording.events():
                    writer.write(event)
                writer.finish()
            finally:
                writer.abandon()
            return path.open("rb")
    except OSError as error:
        raise InputError(
            f"cannot make an indexed copy: {error.strerror}. Set TMPDIR to a folder with room.",
            recording.path,
        ) from None
