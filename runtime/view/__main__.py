"""What `start_dashboard` starts, with the launcher's pid, a listening socket and its address."""

import contextlib
import os
import signal
import socket
import sys
import threading
import time


def _end_with(launcher: int) -> None:
    while os.getppid() == launcher:
        time.sleep(0.1)
    os._exit(0)


def _main(launcher: int, descriptor: int, address: str) -> None:
    threading.Thread(target=_end_with, args=(launcher,), daemon=True).start()
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # it prints from outside the terminal's foreground group
    os.nice(5)  # the robot comes first

    from clew.runtime.live.client import RunEndedError
    from clew.runtime.view.feed import Feed
    from clew.runtime.view.server import serve

    with contextlib.suppress(RunEndedError):
        serve(Feed(launcher), socket.socket(fileno=descriptor), address)


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
