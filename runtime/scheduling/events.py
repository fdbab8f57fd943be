"""The journal's unit: one thing that an actor handled, with all that came of it."""

from typing import Any, Literal, NamedTuple

from clew.runtime.messages.codec import Blob

Kind = Literal["start", "message", "timer", "call", "set", "stop", "note"]

LAUNCHER = ""

# Makes a named tuple from a plain one, in a third of the time that its own constructor takes.
make = tuple.__new__


class Sent(NamedTuple):
    """One output. `body` is None when the topic is not recorded."""

    port: str
    seq: int
    stamp: float
    body: bytes | None
    blob: Blob | None = None


class Event(NamedTuple):
    """`detail` is, by kind: start, [restarts so far, changed parameters]; message, [input, seq]; set,
    [parameter, value]; timer, when it was due; stop, when the next timer would have been. Clew 0.1 has None
    for the last two. A note calls no handler: it is the launcher's remark, an actor's checkpoint, or in a
    clip the messages of an event that is left out.

    `effects` may hold `report`, `logs`, `finish`, `crash` and `resumed`; in a note, `logs`, `host`, `end`,
    `dropped`, `loss`, `clip`, `checkpoint` and `unsaved`.
    """

    actor: str
    kind: Kind
    now: float
    detail: Any
    sent: list[Sent]
    effects: dict[str, Any]


def note(now: float, **effects: Any) -> Event:
    return Event(LAUNCHER, "note", now, None, [], effects)
