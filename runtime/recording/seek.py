"""Finding the messages of any moment by a recording's chunk index, without reading what lies before."""

import functools
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from clew.runtime.messages import codec
from clew.runtime.recording.index import Index
from clew.runtime.recording.reader import Recording
from clew.runtime.scheduling.events import Event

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


class Seeker:
    def __init__(self, recording: Recording) -> None:
        self._index = Index(recording)
        self.seconds = self._index.seconds
        self._chunks = functools.cache(self._chunks_of)
        # Neighbouring topics share a chunk, and a rare topic stays in one that is long past.
        self._read = functools.lru_cache(maxsize=3)(self._read_chunk)
        self._samples = functools.lru_cache(maxsize=2 * len(self._index.topics()))(self._samples_of)

    def close(self) -> None:
        self._index.close()

    def latest(self, topic: str, time: float) -> Sample | None:
        """The last message sent up to that moment."""
        chunks = self._chunks(topic)
        for number in reversed(range(self._count_begun(topic, time))):
            samples = self._samples(topic, chunks[number])
            if count := bisect_right(samples, time, key=lambda sample: sample.now):
                return samples[count - 1]
        return None

    def after(self, topic: str, time: float) -> Iterator[Sample]:
        for chunk in self._chunks(topic)[max(self._count_begun(topic, time) - 1, 0) :]:
            yield from (sample for sample in self._samples(topic, chunk) if sample.now > time)

    def numbered(self, topic: str, seq: int, time: float) -> Sample | None:
        """The message with that number, which was sent up to that moment."""
        chunks = self._chunks(topic)
        for number in reversed(range(self._count_begun(topic, time))):
            samples = self._samples(topic, chunks[number])
            if count := bisect_right(samples, seq, key=lambda sample: sample.seq):
                return samples[count - 1] if samples[count - 1].seq == seq else None
        return None

    def events(self, after: float, until: float) -> Iterator[Event]:
        for chunk in range(max(self._index.count_begun(after) - 1, 0), self._index.count_begun(until)):
            yield from (event for event in self._index.events(chunk) if after < event.now <= until)

    def made_from(self, topic: str, source: Sample) -> Sample | None:
        """The message that inherited the stamp of `source`."""
        for sample in self.after(topic, source.now - 1e-6):
            if sample.stamp == source.stamp:
                return sample
            if sample.stamp > source.stamp or sample.now > source.now + _LONGEST_LAG:
                break
        return None

    def _chunks_of(self, topic: str) -> list[int]:
        return list(self._index.holding(topic, range(len(self._index))))

    def _count_begun(self, topic: str, time: float) -> int:
        return bisect_left(self._chunks(topic), self._index.count_begun(time))

    def _samples_of(self, topic: str, chunk: int) -> list[Sample]:
        return self._read(chunk).get(topic, [])

    def _read_chunk(self, chunk: int) -> dict[str, list[Sample]]:
        by_topic: dict[str, list[Sample]] = {}
        for event in self._index.events(chunk):
            for topic, sample in samples_in(event):
                by_topic.setdefault(topic, []).append(sample)
        return by_topic
