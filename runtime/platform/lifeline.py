"""A child process that does not outlive its parent, however that ends."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import IO, BinaryIO


def start_tied(
    command: Sequence[str], environment: dict[str, str], stdout: IO[bytes], stderr: IO[bytes]
) -> tuple[subprocess.Popen[bytes], BinaryIO]:
    """On Linux, the child gets TERM when the file that is returned closes.

    A parent-death signal would not do: it comes when the thread that started the child ends.
    """
    theirs, ours = os.pipe()
    lifeline = os.fdopen(ours, "wb")
    try:
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            pass_fds=[theirs] if sys.platform == "linux" else [],
        )
        if sys.platform == "linux":
            import fcntl

            fcntl.fcntl(theirs, fcntl.F_SETOWN, process.pid)
            fcntl.fcntl(theirs, fcntl.F_SETSIG, signal.SIGTERM)
            fcntl.fcntl(theirs, fcntl.F_SETFL, os.O_ASYNC)
    finally:
        os.close(theirs)
    return process, lifeline
