"""The launcher's end of its link to a supervisor."""

import contextlib
import os
import signal
import socket
from typing import Any, Protocol

from clew.runtime.live.child import fork
from clew.runtime.live.pipe import Note, Pipe
from clew.runtime.live.plan import Plan
from clew.runtime.live.supervisor import Supervisor


class Host(Protocol):
    """`offset` is the host's monotonic clock minus the launcher's."""

    @property
    def offset(self) -> float: ...
    def pollables(self) -> list[Any]: ...
    def send(self, op: str, **fields: Any) -> None: ...

    def receive(self) -> list[Note]:
        """Never waits. When the host is lost, the last news is `lost`, with a text."""

    def close(self) -> None: ...


class LocalHost:
    """Make it before any thread or ZeroMQ context, since it forks."""

    offset = 0.0

    def __init__(self, plan: Plan) -> None:
        def main(end: socket.socket) -> None:
            Supervisor(plan, Pipe(end, blocking=False)).run()

        self._pid, self._pipe = fork(main)

    def pollables(self) -> list[Any]:
        return [self._pipe.fileno()] if self._pipe.is_open else []

    def send(self, op: str, **fields: Any) -> None:
        self._pipe.send(op, **fields)

    def receive(self) -> list[Note]:
        if not self._pipe.is_open:
            return []
        self._pipe.flush()
        news = self._pipe.receive()
        return (
            news
            if self._pipe.is_open
            else [*news, {"op": "lost", "text": "The supervisor of this host died."}]
        )

    def close(self) -> None:
        self._pipe.close()
        end_group(self._pid)
        os.waitpid(self._pid, 0)


def end_group(supervisor: int) -> None:
    """Call before the supervisor is reaped, while its pid cannot yet be another's."""
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(ProcessLookupError):
            kill(supervisor, signal.SIGKILL)
