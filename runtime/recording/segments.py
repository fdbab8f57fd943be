"""A part on disk: its frames in blocks, compressed where that pays, and those in files of a few megabytes.

Joining and `--keep` free the disk by deleting whole files.
"""

import contextlib
import os
import time
from collections import deque
from collections.abc import Callable, Iterable

from clew.runtime.platform.folders import HeldFolder, sync_data
from clew.runtime.recording.compression import Compressor
from clew.runtime.recording.parts import Segment, end_of_blocks, to_block
from clew.runtime.recording.space import Space
from clew.runtime.recording.spool import Spool
from clew.runtime.scheduling.events import LAUNCHER


class PartFile:
    """Where a spool is emptied to. Every method may wait for the disk, and `sync` may have its own thread.

    A segment also ends after `segment_seconds`.
    """

    def __init__(
        self,
        spool: Spool,
        folder: HeldFolder,
        on_failure: Callable[[str], None],
        segment_seconds: float = float("inf"),
    ) -> None:
        self.spool, self._folder, self._on_failure = spool, folder, on_failure
        self._segment_seconds = segment_seconds
        self._first = Segment.named(spool.name)
        self._compressor = Compressor()
        self._space: Space | None = None
        self._file: int | None = None
        self._ended: deque[int] = deque()
        self._offset = self._size = 0
        self._began = time.monotonic()
        self._is_dirty = self._has_failed = self._has_new_files = False

    def catch_up(self) -> None:
        if self._has_failed:
            return
        try:
            if self._space is None:
                self._space = Space(self._folder.place)
                self._go_on()
            end = self.spool.size()
            while self._offset < end and (frames := self.spool.read_frames(self._offset)):
                self._append(frames, self._space)
        except OSError as error:
            self._has_failed = True
            self.spool.refuse_more()
            self._on_failure(str(error.strerror))

    def sync(self) -> None:
        has_new_files, self._has_new_files = self._has_new_files, False
        with contextlib.suppress(OSError, IndexError):
            while self._ended:
                with open(self._ended.popleft(), "rb", buffering=0) as ended:  # noqa: PTH123
                    sync_data(ended.fileno())
        with contextlib.suppress(OSError):
            if self._is_dirty and (file := self._file) is not None:
                self._is_dirty = False
                sync_data(file)
            if has_new_files:
                self._folder.sync()

    def close(self) -> None:
        self.catch_up()
        file, self._file = self._file, None
        if file is not None:
            self._ended.append(file)
        self.sync()

    def _go_on(self) -> None:
        """From where a recorder that was killed had got to, if there was one."""
        ours = [one for one in _segments(self._folder.names()) if one[:2] == self._first[:2]]
        last = max(ours, default=self._first)
        self._file = self._open(last)
        with open(self._file, "rb", closefd=False) as stream:
            self._size, offset = end_of_blocks(stream)
        self._offset = max(offset, last.offset)
        if os.lseek(self._file, 0, os.SEEK_END) > self._size:
            os.ftruncate(self._file, self._size)

    def _open(self, segment: Segment) -> int:
        self._has_new_files = True
        return self._folder.open_to_append(segment.name)

    def _append(self, frames: bytes, space: Space) -> None:
        assert self._file is not None
        block = memoryview(to_block(frames, self._offset + len(frames), self._compressor))
        if self._first.actor != LAUNCHER:  # whose notes tell of the others' end
            space.check(len(block))
        is_old = time.monotonic() > self._began + self._segment_seconds
        if self._size >= space.segment_bytes or (is_old and self._size):
            ended, self._file = self._file, self._open(self._first._replace(offset=self._offset))
            self._ended.append(ended)
            self._size, self._began = 0, time.monotonic()
        self._size += len(block)
        while block:
            block = block[os.write(self._file, block) :]
        self._is_dirty = True
        self._offset += len(frames)
        self.spool.release(self._offset)


class Pruner:
    """Deletes each segment so many seconds after its actor has begun a later one."""

    def __init__(self, folder: HeldFolder, seconds: float) -> None:
        self._folder, self._seconds = folder, seconds
        self._ended: dict[Segment, float] = {}

    def prune(self) -> None:
        now = time.monotonic()
        with contextlib.suppress(OSError):
            segments = sorted(_segments(self._folder.names()))
            newest = {segment.actor: segment for segment in segments}
            for segment in segments:
                is_over = segment.actor != LAUNCHER and segment != newest[segment.actor]
                if is_over and self._ended.setdefault(segment, now) < now - self._seconds:
                    del self._ended[segment]
                    self._folder.unlink(segment.name)


def _segments(names: Iterable[str]) -> list[Segment]:
    return [Segment.named(name) for name in names if Segment.is_name(name)]
