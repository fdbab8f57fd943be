"""What has been sent so far, in bounded memory: newest messages, trails, and numbers to plot."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

import msgpack
import numpy as np

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.schemas import Image, Pose
from clew.schemas.arrays import Floats

SMALL_BYTES = 4096
_TRACK_BYTES = 64 * 2**20  # for all topics together
_SAMPLE_OVERHEAD_BYTES = 64
_TRAIL_POINTS = 12_000
_RECENT = 32
_LONGEST_LIST = 16  # a longer one is data, not a few figures
_DEEPEST_FIELD = 4


def numbers_in(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, float]]:
    """Each number or truth value of a message, by its dotted name. A null is not a number."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist() if value.size <= _LONGEST_LIST else []
    if value is None or isinstance(value, int | float):
        yield ".".join(path), math.nan if value is None else float(value)
    elif len(path) < _DEEPEST_FIELD and isinstance(value, dict | list | tuple):
        short = isinstance(value, dict) or len(value) <= _LONGEST_LIST
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value if short else ()):
            yield from numbers_in(inner, (*path, str(key)))


def numbers_of(body: bytes) -> dict[str, float]:
    try:
        return dict(numbers_in(codec.readable(body)))
    except codec.MalformedError:
        return {}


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
    """One topic's messages for plotting. When it is full, a live one forgets and a recorded one thins."""

    def __init__(self, room: int, is_live: bool) -> None:
        self._room, self._is_live = room, is_live
        self._times = array("d")
        self._bodies: list[bytes] = []
        self._used, self._stride, self._offered = 0, 1, 0

    def add(self, sample: Sample) -> None:
        self._offered += 1
        if (self._offered - 1) % self._stride:
            return
        body = sample.body if len(sample.body) <= SMALL_BYTES else msgpack.packb(numbers_of(sample.body))
        self._times.append(sample.now)
        self._bodies.append(body)
        self._used += len(body) + _SAMPLE_OVERHEAD_BYTES
        if self._used > self._room:
            kept = slice(len(self._times) // 2, None) if self._is_live else slice(None, None, 2)
            self._times, self._bodies = self._times[kept], self._bodies[kept]
            self._used //= 2
            self._stride *= 1 if self._is_live else 2

    def between(self, start: float, end: float, most: int) -> list[tuple[float, bytes]]:
        first, last = bisect_left(self._times, start), bisect_right(self._times, end)
        stride = 2 ** ((last - first) // most).bit_length()
        window = slice(first + -first % stride, last, stride)  # the same samples as the window slides
        return list(zip(self._times[window], self._bodies[window], strict=True))


class History:
    def __init__(self, graph: GraphSpec, is_live: bool = False) -> None:
        topics = graph.topics()
        room = _TRACK_BYTES // max(len(topics), 1)
        self.trails = {topic: Trail() for topic, output in topics.items() if output.is_a(Pose)}
        self.tracks = {
            topic: Track(room, is_live) for topic, output in topics.items() if output.steps_to(Image) != 0
        }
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

    def latest(self, topic: str, time: float = math.inf) -> Sample | None:
        """The newest message, whatever the time: only a `Seeker` can go back."""
        recent = self._recent[topic]
        return recent[-1] if recent else None

    def made_from(self, topic: str, source: Sample) -> Sample | None:
        return next((sample for sample in self._recent[topic] if sample.stamp == source.stamp), None)
