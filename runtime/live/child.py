"""One life of a worker process, as its supervisor sees it."""

import contextlib
import faulthandler
import os
import signal
import socket
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from clew.runtime.live.notes import News, Order
from clew.runtime.live.pipe import Pipe


def fork(
    main: Callable[[socket.socket], None], inherited: Iterable[Pipe[Any]] = ()
) -> tuple[int, Pipe[News]]:
    """Run `main` in a copy of this process, which already has the libraries loaded.

    Returns its pid and pipe.
    """
    ours, theirs = socket.socketpair()
    _flush_streams()
    pid = os.fork()
    if pid == 0:
        ours.close()
        for pipe in inherited:  # each must close when its one owner dies
            pipe.close()
        _run_and_exit(main, theirs)
    theirs.close()
    return pid, Pipe(ours, News, blocking=False)


def _run_and_exit(main: Callable[[socket.socket], None], end: socket.socket) -> NoReturn:
    status = 0
    try:
        main(end)
    except SystemExit:
        pass
    except BaseException:  # noqa: BLE001 - nothing may unwind into the parent's code
        traceback.print_exc()
        status = 1
    finally:
        _flush_streams()
        os._exit(status)


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()


def describe_exit(status: int | None) -> str:
    if status is not None and status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


def name_process(name: str) -> None:
    """For `top` and `ps`."""
    with contextlib.suppress(OSError), open("/proc/self/comm", "w") as comm:  # noqa: PTH123
        comm.write(f"clew:{name}")


class Child:
    def __init__(
        self, name: str, main: Callable[[Pipe[Order]], None], inherited: Iterable[Pipe[Any]]
    ) -> None:
        self._stack = os.memfd_create("clew-stack")

        def prepared(end: socket.socket) -> None:
            name_process(name)
            faulthandler.enable(self._stack, all_threads=False)
            faulthandler.register(signal.SIGUSR1, self._stack, all_threads=False)
            # A signal meant for the whole run, as from systemd, must not kill the motor driver before it
            # stops.
            supervisor = os.getppid()
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, lambda *_: _pass_on(supervisor))
            main(Pipe(end, Order, blocking=True))

        self.pid, self.pipe = fork(prepared, inherited)
        self.born = time.monotonic()
        self.status: int | None = None
        self._frozen_since: float | None = None

    def poll(self) -> bool:
        """Whether it has ended."""
        if self.status is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG | os.WUNTRACED | os.WCONTINUED)
            if pid and (os.WIFSTOPPED(status) or os.WIFCONTINUED(status)):
                self._frozen_since = time.monotonic() if os.WIFSTOPPED(status) else None
            elif pid:
                self.status = os.waitstatus_to_exitcode(status)
        return self.status is not None

    def frozen_for(self) -> float:
        return time.monotonic() - self._frozen_since if self._frozen_since else 0.0

    def kill(self, with_stack: bool = False) -> None:
        if self.status is None:
            if with_stack and not self._frozen_since:
                os.kill(self.pid, signal.SIGUSR1)
                time.sleep(0.05)
            os.kill(self.pid, signal.SIGKILL)
            self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    def cause_of_death(self) -> str:
        return describe_exit(self.status)

    def release(self) -> str:
        """Returns the stack that it left, if any, down to the runtime's own frames."""
        stack = os.pread(self._stack, 2**16, 0).decode(errors="replace")
        os.close(self._stack)
        self.pipe.close()
        lines = stack.strip().splitlines()
        ours = next(
            (number for number, line in enumerate(lines) if "runtime/scheduling/scheduler.py" in line),
            len(lines),
        )
        return "\n".join(lines[:ours])


def _pass_on(supervisor: int) -> None:
    if os.getppid() == supervisor:
        os.kill(supervisor, signal.SIGTERM)
