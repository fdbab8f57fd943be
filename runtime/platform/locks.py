"""Locks that mark a file or folder as being written. The kernel drops one when its last holder dies."""

import contextlib
import os
import sys
from pathlib import Path

from clew.runtime.platform.inheritance import Handle


class Lock:
    """Raises BlockingIOError if another holds it. Processes that are forked or given it hold it too.

    It stays with a file that is renamed.
    """

    def __init__(self, path: Path, shared: bool = False) -> None:
        self.handle: Handle | None = Handle(_take(path, shared))

    def close(self) -> None:
        if self.handle is not None:
            _release(self.handle)
            self.handle = None


def is_locked(path: Path) -> bool:
    with contextlib.suppress(OSError):
        try:
            Lock(path).close()
        except BlockingIOError:
            return True
    return False


if sys.platform == "win32":
    from clew.runtime.platform import windows

    _release = windows.close

    def _take(path: Path, shared: bool) -> int:
        """A name in the kernel, since a file that is open there can be neither renamed nor replaced."""
        status = path.stat()
        name = f"Global\\clew-lock-{status.st_dev}-{status.st_ino}"
        handle = windows.take_name(f"{name}-{shared}", shared)
        if handle and not windows.is_name_taken(f"{name}-{not shared}"):
            return handle
        if handle:
            windows.close(handle)
        raise BlockingIOError

else:
    import fcntl

    _release = os.close

    def _take(path: Path, shared: bool) -> int:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(descriptor), path.stat()):
                raise BlockingIOError  # its holder has just replaced it
        except BlockingIOError:
            os.close(descriptor)
            raise
        except OSError:
            pass  # a file system without locks can still be written
        return descriptor
