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

    from clew.runtime.live.client import RunEndedError
    from clew.runtime.view.feed import Feed
    from clew.runtime.view.server import serve

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the launcher waits for this
    os.nice(5)  # the robot comes first
    with contextlib.suppress(RunEndedError):
        serve(Feed(launcher), socket.socket(fileno=descriptor), address)
    os._exit(0)  # the launcher waits for this too, and unloading takes a while


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
