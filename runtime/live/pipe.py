"""Orders and news between a process and its child, over a socket pair."""

import contextlib
import socket
from typing import Generic, TypeVar

import msgpack

from clew.runtime.live.notes import Note
from clew.runtime.platform.pairs import NO_SIGNAL

Incoming = TypeVar("Incoming", bound=Note)

CONGESTED_BYTES = 2**20


class Pipe(Generic[Incoming]):
    """If `blocking` is false, `send` only queues what does not fit, and the owner calls `flush`."""

    def __init__(self, end: socket.socket, incoming: type[Incoming], blocking: bool) -> None:
        self._incoming = incoming
        self.socket = end
        self.socket.setblocking(blocking)
        self.is_open = True
        self.unsent = bytearray()
        self._early: list[Incoming] = []
        self._unpacker = msgpack.Unpacker(strict_map_key=False, max_buffer_size=2**30)

    def fileno(self) -> int:
        return self.socket.fileno()

    @property
    def is_congested(self) -> bool:
        return len(self.unsent) > CONGESTED_BYTES

    def send(self, note: Note) -> None:
        self.unsent += note.packed()
        self.flush()

    def flush(self) -> None:
        try:
            with contextlib.suppress(BlockingIOError):
                while self.unsent:
                    del self.unsent[: self.socket.send(self.unsent, NO_SIGNAL)]
        except OSError:
            self.unsent.clear()  # `receive` finds out that the other side is gone

    def receive_one(self) -> Incoming | None:
        """Of a blocking pipe. Any that came with it are left for `receive`. None if it has closed."""
        while self.is_open and not self._early:
            self._early = self.receive()
        return self._early.pop(0) if self._early else None

    def receive(self) -> list[Incoming]:
        if early := self._early:
            self._early = []
            return early
        try:
            data = self.socket.recv(2**20)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        self.is_open = bool(data)
        self._unpacker.feed(data)
        return [self._incoming.from_map(fields) for fields in self._unpacker]

    def close(self) -> None:
        self.is_open = False
        self.socket.close()
