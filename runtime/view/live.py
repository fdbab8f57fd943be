"""`clew run --view`: the dashboard as a process beside the launcher."""

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from clew.runtime.view.address import open_listener

_LOADING_SECONDS = 20.0
_LEAVING_SECONDS = 1.0  # in which a server with no page open ends


class LiveDashboard:
    """A line on the server's stdin says that the run is over, and its closing that the command is."""

    def __init__(self, listen: str | None, recording: Path | None) -> None:
        self._listen, self._recording = listen, recording
        self._server: subprocess.Popen[bytes] | None = None

    @contextlib.contextmanager
    def serving(self) -> Iterator[None]:
        """Around a run and the joining of its recording. Raises InputError at once for a bad address."""
        with open_listener(self._listen) as listener:
            arguments = [os.getpid(), listener.fileno(), self._listen or "", self._recording or ""]
            server = self._server = subprocess.Popen(
                [sys.executable, "-P", "-m", "clew.runtime.view", *map(str, arguments)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                process_group=0,  # Ctrl-C is for the launcher, which stops the motors first
            )
        assert server.stdin is not None
        assert server.stdout is not None
        try:
            with server.stdout:  # it closes once the server is loaded, so the stop button is there in time
                select.select([server.stdout], [], [], _LOADING_SECONDS)
            yield
        except BaseException:
            server.kill()
            server.wait()
            raise
        with contextlib.suppress(OSError):
            server.stdin.write(b"\n")

    def leave(self, waits: bool) -> None:
        """If it `waits`, the server lasts until Ctrl-C. If not, for as long as a page is open."""
        if (server := self._server) is None or server.stdin is None:
            return
        if waits and server.poll() is None:
            print("The dashboard stays open. Ctrl-C ends it.", file=sys.stderr, flush=True)
            with contextlib.suppress(KeyboardInterrupt):
                server.wait()
            server.kill()
        server.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(_LEAVING_SECONDS)
