"""`clew run --view`: the dashboard as a process beside the launcher."""

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Iterator

from clew.runtime.view.address import open_listener

_LOADING_SECONDS = 20.0
_FAREWELL_SECONDS = 3.0  # to tell browsers how the run ended


@contextlib.contextmanager
def start_dashboard(listen: str | None) -> Iterator[None]:
    """Raises InputError at once for a bad address or a busy port."""
    with open_listener(listen) as listener:
        arguments = [str(os.getpid()), str(listener.fileno()), listen or ""]
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "clew.runtime.view", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            process_group=0,  # Ctrl-C is for the launcher, which stops the motors first
        )
    try:
        assert server.stdout is not None
        with server.stdout:  # it closes once the server is loaded, so the stop button is there in time
            select.select([server.stdout], [], [], _LOADING_SECONDS)
        yield
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(_FAREWELL_SECONDS)
    finally:
        server.kill()
        server.wait()
