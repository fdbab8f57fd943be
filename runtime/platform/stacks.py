"""Where a child process was when it crashed or hung."""

import faulthandler
import os
import signal
import socket
import sys
import threading
import time
import traceback

from clew.runtime.platform.memory import scratch_file

_WRITING_SECONDS = 0.05


class StackFile:
    """A parent makes it, and its child calls `enable`."""

    def __init__(self) -> None:
        self._file = scratch_file("clew-stack")
        self._bell = socket.socketpair() if sys.platform == "win32" else ()

    def enable(self) -> None:
        faulthandler.enable(self._file, all_threads=False)
        if sys.platform == "win32":
            self._bell[0].close()
            threading.Thread(target=self._answer, daemon=True).start()
        else:
            faulthandler.register(signal.SIGUSR1, self._file, all_threads=False)

    def ask(self, pid: int) -> None:
        if sys.platform == "win32":
            self._bell[0].send(b"?")
        else:
            os.kill(pid, signal.SIGUSR1)
        time.sleep(_WRITING_SECONDS)

    def read_and_close(self) -> list[str]:
        """Its lines, the innermost call first."""
        for end in self._bell:
            end.close()
        with open(self._file, "rb") as file:  # noqa: PTH123
            file.seek(0)
            return file.read(2**16).decode(errors="replace").strip().splitlines()

    if sys.platform == "win32":

        def _answer(self) -> None:
            try:
                self._bell[1].recv(1)
            except OSError:
                return
            calls = traceback.walk_stack(sys._current_frames()[threading.main_thread().ident])
            lines = [
                f'  File "{at.f_code.co_filename}", line {line} in {at.f_code.co_name}' for at, line in calls
            ]
            os.write(self._file, "\n".join(["Stack (most recent call first):", *lines]).encode())
