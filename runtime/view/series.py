"""One field's values over time, for a plot. Thinning keeps each stretch's extremes, so spikes survive."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.schemas.arrays import Floats

_LONGEST_LIST = 16  # a longer one is data, not a few figures
_DEEPEST_FIELD = 4
_MOST_POINTS = 200_000
_COLUMNS = 300  # of a plot, each drawn from at most five messages
_GAP_INTERVALS = 4  # so many usual intervals with no message are a gap
_EARLIER = 20  # messages that also say what is usual, since a window may hold nothing but a gap


def numbers_in(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, float]]:
    """Each number or truth value of a message, by its dotted name. A null is not a number."""
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist() if value.size <= _LONGEST_LIST else []
    if value is None or isinstance(value, int | float):
        if not isinstance(value, int) or value.bit_length() < 1024:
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


class Series:
    """`seq` and `now` are those of the last message that it has taken."""

    def __init__(self, field: str) -> None:
        self.seq, self.now = -1, -1.0
        self._field = field
        self._times, self._values = array("d"), array("d")
        self._resolution = 0.0  # seconds; finer detail has been thinned away

    def extend(self, samples: Iterable[Sample], seconds: float = math.inf) -> bool:
        """Returns whether it took them all within that time. Those that it has already are passed over."""
        deadline = monotonic() + seconds
        for sample in samples:
            if sample.seq > self.seq:
                self._add(sample)
                if monotonic() > deadline:
                    return False
        return True

    def window(self, start: float, end: float) -> dict[str, Any]:
        """It begins with the value that held at `start`. A longer time than `gap` had no message."""
        first, last = max(bisect_right(self._times, start) - 1, 0), bisect_right(self._times, end)
        times, values = np.array(self._times[first:last]), np.array(self._values[first:last])
        intervals = np.diff(self._times[max(first - _EARLIER, 0) : last])
        usual = float(np.median(intervals[intervals > 0])) if intervals.any() else 0.0
        gap = max(_GAP_INTERVALS * usual, self._resolution)
        if len(times) > 2 * _COLUMNS:
            width = (end - start) / _COLUMNS
            kept, gap = _extremes(times, values, width), max(gap, width)
            times, values = times[kept], values[kept]
        return {"times": times.tolist(), "values": codec.jsonable(values), "gap": gap}

    def _add(self, sample: Sample) -> None:
        self.seq, self.now = sample.seq, max(sample.now, self.now)
        self._times.append(self.now)
        self._values.append(numbers_of(sample.body).get(self._field, math.nan))
        if len(self._times) > _MOST_POINTS:
            times, values = np.array(self._times), np.array(self._values)
            self._resolution = max(float(np.ptp(times)) * 10 / _MOST_POINTS, 1e-9)
            kept = _extremes(times, values, self._resolution)
            self._times, self._values = array("d", times[kept]), array("d", values[kept])


def _extremes(times: Floats, values: Floats, width: float) -> NDArray[np.intp]:
    """In each stretch of that width, the places of the first, least, greatest and last value, and a null."""
    stretches = np.floor(times / width)  # counted from 0, so that they stay put as a window slides
    firsts = np.flatnonzero(np.diff(stretches, prepend=-math.inf))
    counts = np.diff(firsts, append=len(times))
    kept = [firsts, firsts + counts - 1]
    extremes = (np.repeat(choose.reduceat(values, firsts), counts) for choose in (np.fmin, np.fmax))
    for is_wanted in (*(values == extreme for extreme in extremes), np.isnan(values)):
        places = np.flatnonzero(is_wanted)
        kept.append(places[np.diff(stretches[places], prepend=-math.inf) > 0])
    return np.unique(np.concatenate(kept))
