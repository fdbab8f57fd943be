"""The line protocol of the mms simulator (github.com/mackorone/mms), over two file descriptors."""

import os
import re
import threading

from clew.runtime.platform.stdio import can_read, can_write
from clew.schemas import InputError

_POLL_SECONDS = 0.05
_LONGEST_REPLY = 200


class LinkClosedError(Exception):
    """mms has gone, or the run is stopping."""


class MmsLink:
    """A reply has no time limit, because mms gives none while it is paused."""

    def __init__(self, replies: int, commands: int, stopping: threading.Event) -> None:
        self._replies, self._commands, self._stopping = replies, commands, stopping
        self._unread = b""

    def tell(self, command: str) -> None:
        while not can_write(self._commands, _POLL_SECONDS):
            self._check_wanted()
        try:
            os.write(self._commands, f"{command}\n".encode())
        except OSError:
            raise LinkClosedError from None

    def ask(self, command: str, expected: str) -> str:
        """The reply, which must match the pattern `expected`."""
        self.tell(command)
        reply = self._read_line()
        if not re.fullmatch(expected, reply):
            raise InputError(
                f"the reply to '{command}' was {reply[:40]!r}, which mms never gives. "
                "With rig=mms, make this command the run command of a mouse in mms."
            )
        return reply

    def is_true(self, question: str) -> bool:
        return self.ask(question, "true|false") == "true"

    def _read_line(self) -> str:
        while b"\n" not in self._unread and len(self._unread) < _LONGEST_REPLY:
            self._check_wanted()
            if can_read(self._replies, _POLL_SECONDS):
                try:
                    received = os.read(self._replies, 4096)
                except OSError:
                    received = b""
                if not received:
                    raise LinkClosedError
                self._unread += received
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace").strip()

    def _check_wanted(self) -> None:
        if self._stopping.is_set():
            raise LinkClosedError
