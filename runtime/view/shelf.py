"""Entries in order of time, in a temporary file, so that a long run's do not fill the memory."""

import tempfile
import weakref
from array import array
from bisect import bisect_right


class Shelf:
    def __init__(self) -> None:
        self.times = array("d")
        self._offsets = array("q", [0])
        self._file = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115 - it lives as long as the shelf
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: int) -> bytes:
        self._file.seek(self._offsets[index])
        return self._file.read(self._offsets[index + 1] - self._offsets[index])

    def add(self, now: float, entry: bytes) -> None:
        self._file.seek(self._offsets[-1])
        self._offsets.append(self._offsets[-1] + self._file.write(entry))
        self.times.append(max(now, self.times[-1]) if self.times else now)

    def count_until(self, time: float) -> int:
        return bisect_right(self.times, time)
