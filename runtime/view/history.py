"""What has been sent so far, in bounded memory: newest messages, trails, and numbers to plot."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator

import msgpack
import numpy as np

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.runtime.view.series import Series, numbers_of
from clew.schemas import Image, Pose
from clew.schemas.arrays import Floats

SMALL_BYTES = 4096
_TRACK_BYTES = 64 * 2**20  # for all topics together
_SAMPLE_OVERHEAD_BYTES = 80
_TRAIL_POINTS = 12_000
_RECENT = 32
_MOST_SERIES = 16  # of one topic


class Trail:
    """Where a robot has been. Points that lie close together are dropped, more so as the trail grows."""

    def __init__(self) -> None:
        self.thinnings = 0
        self._times = array("d")
        self._points = array("d")
        self._spacing = 0.004

    def add(self, now: float, x: float, y: float) -> None:
        if not math.isfinite(x + y) or (self._times and math.dist((x, y), self._points[-2:]) < self._spacing):
            return
        self._times.append(now)
        self._points.extend((x, y))
        if len(self._times) > _TRAIL_POINTS:
            kept = self.points(0, len(self._times))[::2]
            self._times, self._points = self._times[::2], array("d", kept.ravel())
            self._spacing = float(np.median(np.hypot(*np.diff(kept, axis=0).T)))
            self.thinnings += 1

    def count_until(self, time: float) -> int:
        return bisect_right(self._times, time)

    def points(self, start: int, end: int) -> Floats:
        return np.array(self._points[2 * start : 2 * end]).reshape(-1, 2)


class Track:
    """One topic's messages, of large ones only the numbers. When it is full, the older half goes."""

    def __init__(self, room: int) -> None:
        self.forgotten = -1  # the number of the last message that has gone
        self._room, self._used = room, 0
        self._times, self._stamps, self._numbers = array("d"), array("d"), array("q")
        self._bodies: list[bytes] = []
        self._is_whole = bytearray()
        self._series: dict[str, Series] = {}

    def add(self, sample: Sample) -> None:
        if self._numbers and sample.seq <= self._numbers[-1]:
            return
        is_small = len(sample.body) <= SMALL_BYTES
        self._times.append(sample.now)
        self._stamps.append(sample.stamp)
        self._numbers.append(sample.seq)
        self._bodies.append(sample.body if is_small else msgpack.packb(numbers_of(sample.body)))
        self._is_whole.append(is_small)
        self._used += len(self._bodies[-1]) + _SAMPLE_OVERHEAD_BYTES
        if self._used > self._room and (half := len(self._times) // 2):
            for series in self._series.values():
                if series.seq >= self.forgotten:
                    series.extend(self.after(series.seq))
            self.forgotten = self._numbers[half - 1]
            self._used -= sum(map(len, self._bodies[:half])) + half * _SAMPLE_OVERHEAD_BYTES
            for column in self._times, self._stamps, self._numbers, self._bodies, self._is_whole:
                del column[:half]

    def series(self, field: str) -> Series:
        """Whoever plots it has it catch up. The track only sees to it that it misses nothing."""
        series = self._series.pop(field, Series(field))
        self._series[field] = series
        if len(self._series) > _MOST_SERIES:
            del self._series[next(iter(self._series))]
        return series

    def after(self, seq: int) -> Iterator[Sample]:
        return map(self._sample, range(bisect_right(self._numbers, seq), len(self._numbers)))

    def last(self, count: int, time: float) -> list[Sample]:
        end = bisect_right(self._times, time)
        return [self._sample(index) for index in range(max(end - count, 0), end)]

    def beside(self, seq: int, step: int) -> Sample | None:
        """The message so many places from that number, or the nearest one, if it is held whole."""
        index = min(max(bisect_left(self._numbers, seq) + step, 0), len(self._numbers) - 1)
        return self._sample(index) if index >= 0 and self._is_whole[index] else None

    def _sample(self, index: int) -> Sample:
        return Sample(self._times[index], self._stamps[index], self._numbers[index], self._bodies[index])


class History:
    def __init__(self, graph: GraphSpec) -> None:
        topics = graph.topics()
        room = _TRACK_BYTES // max(len(topics), 1)
        self.trails = {topic: Trail() for topic, output in topics.items() if output.is_a(Pose)}
        self.tracks = {topic: Track(room) for topic, output in topics.items() if output.steps_to(Image) != 0}
        self._recent: dict[str, deque[Sample]] = defaultdict(lambda: deque(maxlen=_RECENT))

    def add(self, topic: str, sample: Sample) -> None:
        recent = self._recent[topic]
        if recent and len(recent[-1].body) > SMALL_BYTES:
            recent.clear()
        recent.append(sample)
        if topic in self.tracks:
            self.tracks[topic].add(sample)
        if topic in self.trails:
            try:
                pose = codec.readable(sample.body)
                self.trails[topic].add(sample.now, pose["x"], pose["y"])
            except (codec.MalformedError, KeyError, TypeError):
                del self.trails[topic]  # a user's own type of the same name

    def forget_newest(self, topic: str) -> None:
        """They may no longer be the newest."""
        self._recent[topic].clear()

    def latest(self, topic: str, time: float = math.inf) -> Sample | None:
        """Among the last few messages, or else the oldest of them: only a `Seeker` can go further back."""
        recent = self._recent[topic]
        return next((sample for sample in reversed(recent) if sample.now <= time), next(iter(recent), None))

    def made_from(self, topic: str, source: Sample) -> Sample | None:
        return next((sample for sample in self._recent[topic] if sample.stamp == source.stamp), None)
