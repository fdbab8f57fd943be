"""The launcher's end of its link to a supervisor."""

import contextlib
import math
import os
import select
import signal
import socket
import time
from typing import Any, Protocol

from clew.runtime.live import news
from clew.runtime.live.child import describe_exit, fork
from clew.runtime.live.failsafe import WATCH_SECONDS, FreezeWatch
from clew.runtime.live.notes import News, Order
from clew.runtime.live.pipe import Pipe
from clew.runtime.live.plan import Plan
from clew.runtime.live.supervisor import WIND_UP_SECONDS, Supervisor
from clew.runtime.live.worker import ORPHAN_SECONDS

_GRACE_SECONDS = ORPHAN_SECONDS + 0.2
_DYING_SECONDS = 0.5
_FROZEN = "was frozen, and was killed."


class Host(Protocol):
    """`offset` is the host's monotonic clock minus the launcher's."""

    @property
    def offset(self) -> float: ...
    def pollables(self) -> list[Any]: ...
    def send(self, order: Order) -> None: ...

    def receive(self) -> list[News]:
        """Never waits. When the host is lost, the last news is `Lost`."""

    def close(self) -> None: ...


class SupervisorProcess:
    """A supervisor as its parent sees it. Whatever becomes of it, its last news is `Gone`, or `Refused`.

    If it dies, its actors stop by themselves, and get the time to do so before their group is killed.
    """

    def __init__(self, pid: int, pipe: Pipe[News]) -> None:
        self.pid, self.pipe = pid, pipe
        self.is_over = False
        self._watch = FreezeWatch(pid)
        self._said_farewell = False
        self._cause: str | None = None
        self._kill_at = self._sweep_at = math.inf

    def send(self, order: Order) -> None:
        self.pipe.send(order)

    def receive(self) -> list[News]:
        """Never waits. Call it every WATCH_SECONDS."""
        if self.pipe.is_open:
            return self._listen()
        if self.is_over or time.monotonic() < self._sweep_at:
            return []
        self._sweep()
        return [news.Gone()]

    def hang_up(self) -> None:
        """To a supervisor, the same as the death of its parent: it stops its actors and ends."""
        self._kill_at = min(self._kill_at, time.monotonic() + WIND_UP_SECONDS)
        with contextlib.suppress(OSError):
            self.pipe.socket.shutdown(socket.SHUT_WR)

    def _kill(self, cause: str | None) -> None:
        self._cause = self._cause or cause
        os.kill(self.pid, signal.SIGKILL)  # it is not yet reaped, so the pid is still its own

    def _listen(self) -> list[News]:
        if self._watch.is_frozen():
            self._kill(_FROZEN)
        elif time.monotonic() > self._kill_at:
            self._kill("did not end in time, and was killed.")
        self.pipe.flush()
        heard = []
        for item in self.pipe.receive():
            self._said_farewell |= isinstance(item, news.Gone | news.Refused)
            if isinstance(item, news.Dying):
                self._cause = f"crashed:\n{item.traceback}"
            else:
                heard.append(item)
        if self.pipe.is_open:
            return heard
        if self._said_farewell:
            self._sweep()
            return heard
        self._sweep_at = time.monotonic() + _GRACE_SECONDS
        return [*heard, news.Failed(text=f"The supervisor {self._cause_of_death()}")]

    def _cause_of_death(self) -> str:
        # A motor driver may have found it frozen, and killed it, first.
        if self._cause or time.monotonic() - self._watch.last_suspended < _DYING_SECONDS:
            return self._cause or _FROZEN
        self._kill(None)  # its pipe is closed, so this only bounds the wait
        end = os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOWAIT)
        assert end is not None
        return f"{describe_exit(end.si_status if end.si_code == os.CLD_EXITED else -end.si_status)}."

    def _sweep(self) -> None:
        self.is_over = True
        self.pipe.close()
        for kill in (os.killpg, os.kill):
            with contextlib.suppress(ProcessLookupError):
                kill(self.pid, signal.SIGKILL)


class LocalHost(SupervisorProcess):
    """Make it before any thread or ZeroMQ context, since it forks."""

    offset = 0.0

    def __init__(self, plan: Plan) -> None:
        def main(end: socket.socket) -> None:
            Supervisor(plan, Pipe(end, Order, blocking=False)).run()

        super().__init__(*fork(main))

    def pollables(self) -> list[Any]:
        return [self.pipe.fileno()] if self.pipe.is_open else []

    def close(self) -> None:
        """Even after an exception in the launcher, the actors stop before they are killed."""
        self.hang_up()
        while not self.is_over:
            select.select(self.pollables(), [], [], WATCH_SECONDS)
            self.receive()
        os.waitpid(self.pid, 0)
