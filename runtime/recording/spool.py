"""A part on its way to the disk: a file in memory that one process appends to and another empties."""

import errno
import fcntl
import mmap
import os
from collections.abc import Callable, Collection

import msgpack

from clew.runtime.recording.parts import frame_ends, to_frame
from clew.runtime.scheduling.events import Event

# How far the disk may fall behind one actor.
LIMIT_BYTES = min(256 * 2**20, os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE // 16)
_PIECE_BYTES = 2**20


class Spool:
    """Offsets count the frames of the part `name`. What is on disk becomes a hole, which takes no memory."""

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

    def read_frames(self, offset: int) -> bytes:
        """The whole frames from there on: about a megabyte of them, or none if the next is not yet whole."""
        size = self.size() - offset
        data = os.pread(self.descriptor, min(size, _PIECE_BYTES), offset)
        whole, next_end = frame_ends(data)
        if whole or next_end > size:
            return data[:whole]
        while len(data) < next_end:
            data += os.pread(self.descriptor, next_end - len(data), offset + len(data))
        return data

    def refuse_more(self) -> None:
        fcntl.fcntl(self.descriptor, fcntl.F_ADD_SEALS, fcntl.F_SEAL_GROW)

    def close(self) -> None:
        os.close(self.descriptor)

    def release(self, start: int, end: int) -> None:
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
