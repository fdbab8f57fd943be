"""A `clew` command that does not outlive the process that started it, however that ends."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import IO

from clew.runtime.platform import inheritance
from clew.runtime.platform.environment import python_command
from clew.runtime.platform.signals import request_stop
from clew.runtime.platform.system import IS_PORTABLE

VARIABLE = "CLEW_LIFELINE"


class TiedProcess:
    """A Python with these arguments, which is asked to stop when the lifeline closes.

    A parent-death signal would not do: it comes when the thread that started the child ends.
    """

    def __init__(
        self, arguments: Sequence[str], variables: dict[str, str], stdout: IO[bytes], stderr: IO[bytes]
    ) -> None:
        command, environment = python_command(*arguments)
        theirs, ours = os.pipe()
        self.lifeline = os.fdopen(ours, "wb")
        packed, handles = inheritance.pack(inheritance.Descriptor(theirs))
        try:
            self.process = inheritance.popen(
                command,
                handles,
                env=environment | variables | ({VARIABLE: packed.hex()} if IS_PORTABLE else {}),
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
            )
            if sys.platform == "linux" and not IS_PORTABLE:  # with no thread to watch it, so that it can fork
                import fcntl

                fcntl.fcntl(theirs, fcntl.F_SETOWN, self.process.pid)
                fcntl.fcntl(theirs, fcntl.F_SETSIG, signal.SIGTERM)
                fcntl.fcntl(theirs, fcntl.F_SETFL, os.O_ASYNC)
        finally:
            os.close(theirs)

    def ask_to_stop(self) -> None:
        if sys.platform == "win32":  # where `terminate` kills
            self.lifeline.close()
        else:
            self.process.terminate()


def follow_lifeline() -> None:
    """The child's side, on the portable path."""
    lifeline = pickle.loads(bytes.fromhex(os.environ.pop(VARIABLE)))

    def watch() -> None:
        with contextlib.suppress(OSError):
            os.read(lifeline, 1)
        request_stop()

    threading.Thread(target=watch, daemon=True).start()
