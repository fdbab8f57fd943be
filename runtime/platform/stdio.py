"""A process's standard streams: set aside for a driver's protocol, or kept from blocking it."""

import contextlib
import io
import os
import queue
import select
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, TextIO

from clew.runtime.platform.inheritance import Descriptor

_BACKLOG_BYTES = 2**20

reserved: list[Descriptor] = []


def reserve_stdout() -> None:
    """From now on, all that this process and its children print goes to stderr."""
    sys.stdout.flush()
    reserved.append(Descriptor(os.dup(1)))
    os.dup2(2, 1)


def real_stdout() -> int:
    return reserved[0] if reserved else 1


def discard_streams(*descriptors: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in descriptors:
        os.dup2(nowhere, descriptor)


def can_read(descriptor: int, seconds: float) -> bool:
    """Whether a pipe has data or has closed, waiting so long for that."""
    if sys.platform == "win32":
        from clew.runtime.platform import windows

        deadline = time.monotonic() + seconds
        while not (is_ready := windows.has_input(descriptor)) and time.monotonic() < deadline:
            time.sleep(0.001)
        return is_ready
    return bool(select.select([descriptor], [], [], seconds)[0])


def can_write(descriptor: int, seconds: float) -> bool:
    """Windows cannot tell, and says yes."""
    return sys.platform == "win32" or bool(select.select([], [descriptor], [], seconds)[1])


class _Backlog(threading.Thread):
    """Writes what it is given, in order. What does not fit is left out, and the gap is marked."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._pieces: queue.SimpleQueue[tuple[int, bytes] | None] = queue.SimpleQueue()
        self._given = self._written = self._lost = 0

    def add(self, descriptor: int, data: bytes) -> None:
        if self._given - self._written > _BACKLOG_BYTES:
            self._lost += len(data)
        else:
            self._mark_gap()
            self._put(descriptor, data)

    def finish(self, patience: float | None) -> None:
        self._mark_gap()
        self._pieces.put(None)
        self.join(patience)

    def run(self) -> None:
        for descriptor, data in iter(self._pieces.get, None):
            # A terminal may have hung up. `os.write` would garble all but ASCII in a Windows console.
            with contextlib.suppress(OSError), open(descriptor, "wb", 0, closefd=False) as stream:
                done = 0
                while done < len(data):
                    done += stream.write(data[done:]) or 0
            self._written += len(data)

    def _put(self, descriptor: int, data: bytes) -> None:
        self._given += len(data)
        self._pieces.put((descriptor, data))

    def _mark_gap(self) -> None:
        if lost := self._lost:
            self._lost = 0
            self._put(2, f"warning: {lost} bytes of output are left out, as nothing read them.\n".encode())


class _BackloggedFile(io.FileIO):
    def __init__(self, descriptor: int, backlog: _Backlog) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._backlog = backlog

    def write(self, data: Any) -> int:
        self._backlog.add(self.fileno(), bytes(data))
        return len(data)


@contextlib.contextmanager
def output_never_blocking(patience: float | None = None) -> Iterator[None]:
    """`print` returns at once, even after Ctrl-S or into an unread pipe. It starts a thread.

    Leaving waits so many seconds for the rest to be written.
    """
    backlog = _Backlog()

    def replacement(stream: TextIO | None, descriptor: int) -> TextIO | None:
        return stream and io.TextIOWrapper(
            _BackloggedFile(descriptor, backlog), stream.encoding, stream.errors, line_buffering=True
        )

    stdout, stderr = replacement(sys.stdout, 1), replacement(sys.stderr, 2)
    backlog.start()
    try:
        with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
            yield
    finally:
        for stream in filter(None, (stdout, stderr)):
            stream.flush()
        backlog.finish(patience)
