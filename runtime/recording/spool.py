"""A part on its way to the disk: a file in memory that one process appends to and another empties."""

import contextlib
import errno
import fcntl
import mmap
import os
from collections.abc import Callable, Collection

import msgpack

from clew.runtime.recording.parts import to_frame
from clew.runtime.scheduling.events import Event

# How far the disk may fall behind one actor.
LIMIT_BYTES = min(256 * 2**20, os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE // 16)
_PIECE_BYTES = 2**20


class Spool:
    """Offsets are those of the part `name`. What is on disk becomes a hole, which takes no memory."""

    def __init__(self, name: str, descriptor: int | None = None) -> None:
        self.name = name
        self.descriptor = (
            os.memfd_create("clew-spool", os.MFD_CLOEXEC | os.MFD_ALLOW_SEALING)
            if descriptor is None
            else descriptor
        )

    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def held_bytes(self) -> int:
        return os.fstat(self.descriptor).st_blocks * 512

    def copy_to(self, file: int) -> bool:
        """Append what the file lacks, and return whether it lacked anything."""
        start, size = os.lseek(file, 0, os.SEEK_END), self.size()
        offset = start
        while offset < size:
            written = os.write(file, os.pread(self.descriptor, min(size - offset, _PIECE_BYTES), offset))
            self._release(offset, offset + written)
            offset += written
        return start < size

    def refuse_more(self) -> None:
        fcntl.fcntl(self.descriptor, fcntl.F_ADD_SEALS, fcntl.F_SEAL_GROW)

    def close(self) -> None:
        os.close(self.descriptor)

    def _release(self, start: int, end: int) -> None:
        start, end = start - start % mmap.PAGESIZE, end - end % mmap.PAGESIZE
        if start < end:
            with mmap.mmap(self.descriptor, end - start, offset=start) as pages:
                pages.madvise(mmap.MADV_REMOVE)


class Journal:
    """Never waits and never raises: if it must give way, it calls `on_failure` once and writes no more."""

    def __init__(self, spool: Spool, unrecorded: Collection[str], on_failure: Callable[[str], None]) -> None:
        self._spool, self._unrecorded, self._on_failure = spool, unrecorded, on_failure
        self._pack = msgpack.Packer().pack
        self._room = LIMIT_BYTES
        self._is_open = True

    def write(self, event: Event) -> None:
        if not self._is_open:
            return
        if self._room <= 0:
            self._room = LIMIT_BYTES - self._spool.held_bytes()
            if self._room <= 0:
                self._is_open = False
                self._on_failure(f"the disk has fallen {LIMIT_BYTES >> 20} MB behind '{event.actor}'")
                return
        try:
            for piece in to_frame(event, self._unrecorded, self._pack):
                written = os.write(self._spool.descriptor, piece)
                while written < len(piece):
                    written += os.write(self._spool.descriptor, piece[written:])
                self._room -= written
        except OSError as error:
            self._is_open = False
            if error.errno != errno.EPERM:  # or the recorder has refused more, and says why itself
                self._on_failure(str(error.strerror))


class PartFile:
    """Where a spool is emptied to. Every method may wait for the disk."""

    def __init__(self, spool: Spool, folder: int, on_failure: Callable[[str], None]) -> None:
        self.spool, self._folder, self._on_failure = spool, folder, on_failure
        self._file: int | None = None
        self._is_dirty = self._has_failed = False

    def catch_up(self) -> None:
        if self._has_failed:
            return
        try:
            if self._file is None:
                self._file = os.open(self.spool.name, os.O_WRONLY | os.O_CREAT, 0o666, dir_fd=self._folder)
            if self.spool.copy_to(self._file):
                self._is_dirty = True
        except OSError as error:
            self._has_failed = True
            self.spool.refuse_more()
            self._on_failure(str(error.strerror))

    def sync(self) -> None:
        if self._is_dirty and (file := self._file) is not None:
            self._is_dirty = False
            with contextlib.suppress(OSError):
                os.fdatasync(file)

    def close(self) -> None:
        self.catch_up()
        self.sync()
        file, self._file = self._file, None
        if file is not None:
            with contextlib.suppress(OSError):
                os.close(file)
