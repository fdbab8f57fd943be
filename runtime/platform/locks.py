"""Locks that mark a file or folder as being written. The kernel drops one when its last holder dies."""

import contextlib
import os
import sys
from pathlib import Path

if sys.platform != "win32":  # there, a file that is open cannot be replaced in any case
    import fcntl


class Lock:
    """Raises BlockingIOError if another holds it. Processes forked meanwhile hold it too."""

    def __init__(self, path: Path, shared: bool = False) -> None:
        self.descriptor: int | None = None
        if sys.platform == "win32":
            return
        self.descriptor = os.open(path, os.O_RDONLY)
        try:
            fcntl.flock(self.descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(self.descriptor), path.stat()):
                raise BlockingIOError  # its holder has just replaced it
        except BlockingIOError:
            self.close()
            raise
        except OSError:
            pass  # a file system without locks can still be written

    def close(self) -> None:
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None


def is_locked(path: Path) -> bool:
    with contextlib.suppress(OSError):
        try:
            Lock(path).close()
        except BlockingIOError:
            return True
    return False
