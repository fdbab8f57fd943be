"""What workers tell their supervisor, and supervisors their launcher."""

import logging
from typing import Any

from clew.runtime.live.notes import News


class Bound(News):
    """Its process has loaded, and has opened its sockets."""

    actor: str


class Started(News):
    actor: str


class Effects(News):
    actor: str
    now: float
    logs: list[tuple[int, str]]
    report: dict[str, Any]


class Copy(News):
    """A message, for a client."""

    topic: str
    seq: int
    stamp: float
    body: bytes


class Tapped(Copy):
    pass


class Peeked(Copy):
    pass


class Changed(News):
    actor: str
    param: str
    value: Any


class ChangeAnswered(News):
    ticket: int
    error: str | None = None


class Finished(News):
    actor: str


class Stopped(News):
    """`digests` is by topic. `sent`, by output, is added by the supervisor."""

    actor: str
    digests: dict[str, str] = {}
    sent: dict[str, int] = {}


class Crashed(News):
    """A worker's last words. Its supervisor decides what follows."""

    text: str
    status: int


class Rescued(News):
    """A new driver has stopped the device of one that died, unless there is an `error`."""

    error: str | None


class Remark(News):
    text: str
    level: int = logging.WARNING


class DiskFailed(News):
    reason: str


class Stats(News):
    """Each actor's counters, and when they were read by the host's monotonic clock."""

    actors: dict[str, dict[str, Any]]
    at: float


class Ended(News):
    """A host has ended the run in order."""

    text: str


class Failed(News):
    """The run cannot go on. `actor`, if there is one, will not run again."""

    text: str
    status: int = 1
    actor: str | None = None


class Halted(News):
    now: float


class Dying(News):
    """A supervisor's last words."""

    traceback: str


class Refused(News):
    text: str


class Gone(News):
    """No actor is left on that host."""


class Lost(News):
    """Nothing more will be heard of that host."""

    text: str
