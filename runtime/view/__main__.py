"""What `LiveDashboard` starts, with the launcher's pid, a listening socket, its address and the recording."""

import contextlib
import functools
import os
import signal
import socket
import sys
import threading
from pathlib import Path


def _heed_launcher(is_over: threading.Event, is_alone: threading.Event) -> None:
    if not os.read(sys.stdin.fileno(), 1):  # it was killed
        os._exit(0)
    is_over.set()
    os.read(sys.stdin.fileno(), 1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())  # whoever reads it waits for its end
    is_alone.set()


def _main(launcher: int, descriptor: int, address: str, recording: Path | None) -> None:
    is_over, is_alone = threading.Event(), threading.Event()
    threading.Thread(target=_heed_launcher, args=(is_over, is_alone), daemon=True).start()
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it prints from outside the terminal's foreground group

    from clew.runtime.live.client import RunEndedError
    from clew.runtime.view.afterwards import go_on_as_recording
    from clew.runtime.view.feed import Feed
    from clew.runtime.view.server import serve

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the launcher waits for this
    os.nice(5)  # the robot comes first
    with contextlib.suppress(RunEndedError):
        feed = Feed(launcher, recording)
        director = functools.partial(go_on_as_recording, feed, address, is_over, is_alone)
        serve(feed, socket.socket(fileno=descriptor), address, director)
    os._exit(0)  # the launcher waits for this too, and unloading takes a while


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], Path(sys.argv[4]) if sys.argv[4] else None)
