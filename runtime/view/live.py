"""`clew run --view`: the dashboard as a process beside the launcher."""

import contextlib
import math
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from clew.runtime.platform.pairs import socket_pair, wait_for_sockets
from clew.runtime.platform.processes import Process
from clew.runtime.view.address import open_listener
from clew.runtime.view.companion import accompany

_LOADING_SECONDS = 20.0
_LEAVING_SECONDS = 1.0  # in which a server with no page open ends


class LiveDashboard:
    """A byte on the link to the server says that the run is over, and its closing that the command is."""

    def __init__(self, listen: str | None, recording: Path | None) -> None:
        self._listen, self._recording = listen, recording
        self._server: Process | None = None

    @contextlib.contextmanager
    def serving(self) -> Iterator[None]:
        """Around a run and the joining of its recording. Raises InputError at once for a bad address."""
        with open_listener(self._listen) as listener:
            self._link, theirs = socket_pair()
            arguments = theirs, os.getpid(), listener, self._listen or "", self._recording
            with theirs:  # A leader, since Ctrl-C is for the launcher, which stops the motors first.
                server = self._server = Process(accompany, *arguments, role="leader", fresh=True)
        try:
            # Until the server is loaded, so that the stop button is there in time.
            if wait_for_sockets([self._link.fileno()], [], _LOADING_SECONDS):
                with contextlib.suppress(OSError):
                    self._link.recv(1)
            yield
        except BaseException:
            server.kill()
            server.wait()
            raise
        with contextlib.suppress(OSError):
            self._link.send(b"\n")

    def leave(self, waits: bool) -> None:
        """If it `waits`, the server lasts until Ctrl-C. If not, for as long as a page is open."""
        if (server := self._server) is None:
            return
        if waits and not server.poll():
            print("The dashboard stays open. Ctrl-C ends it.", file=sys.stderr, flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                _wait(server, math.inf)
            server.kill()
        self._link.close()
        _wait(server, _LEAVING_SECONDS)


def _wait(server: Process, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not server.poll() and time.monotonic() < deadline:
        time.sleep(0.05)
