"""The process that `LiveDashboard` starts. It loads the server itself, so that the launcher need not."""

import contextlib
import functools
import os
import socket
import threading
from pathlib import Path

from clew.runtime.platform.stdio import discard_streams
from clew.runtime.platform.system import lower_priority


def accompany(
    link: socket.socket, launcher: int, listener: socket.socket, address: str, recording: Path | None
) -> None:
    discard_streams(1)
    is_over, is_alone = threading.Event(), threading.Event()
    threading.Thread(target=_heed_launcher, args=(link, is_over, is_alone), daemon=True).start()

    from clew.runtime.live.client import RunEndedError
    from clew.runtime.view.afterwards import go_on_as_recording
    from clew.runtime.view.feed import Feed
    from clew.runtime.view.server import serve

    with contextlib.suppress(OSError):
        link.send(b"\n")  # the launcher waits for this
    lower_priority()  # the robot comes first
    with contextlib.suppress(RunEndedError):
        feed = Feed(launcher, recording)
        director = functools.partial(go_on_as_recording, feed, address, is_over, is_alone)
        serve(feed, listener, address, director)


def _heed_launcher(link: socket.socket, is_over: threading.Event, is_alone: threading.Event) -> None:
    def hear() -> bytes:
        with contextlib.suppress(OSError):
            return link.recv(1)
        return b""

    if not hear():  # it was killed
        os._exit(0)
    is_over.set()
    hear()
    discard_streams(2)  # whoever reads it waits for its end
    is_alone.set()
