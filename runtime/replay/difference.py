"""How a replayed event differs from the recorded one."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from clew.runtime.graph.effective import with_new_fields
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.messages.ports import Sender, receiver
from clew.runtime.replay.compare import Mismatch, mismatches
from clew.runtime.reporting.outcome import crash_ending
from clew.runtime.scheduling.events import Event, Sent


@dataclass
class Difference:
    """`topic` and `seq` are None when it is not in a message, but in a report, a crash or a finish."""

    actor: str
    topic: str | None
    seq: int | None
    field: str
    recorded: Any
    replayed: Any
    now: float
    detail: str | None = None


def find_difference(
    recorded: Event, replayed: Event, tolerance: float, graph: GraphSpec
) -> Difference | None:
    def found(sent: Sent | None, mismatch: Mismatch, detail: str | None = None) -> Difference:
        topic, seq = (f"{recorded.actor}.{sent.port}", sent.seq) if sent else (None, None)
        return Difference(recorded.actor, topic, seq, *mismatch[:3], recorded.now, detail)

    before, after = recorded.effects, replayed.effects
    if "crash" in before or "crash" in after:
        old_error, new_error = (
            effects["crash"]["type"] if "crash" in effects else None for effects in (before, after)
        )
        if old_error != new_error:
            return found(
                None,
                Mismatch("crash", old_error, new_error),
                crash_ending(replayed if new_error else recorded).text,
            )
    for old, new in itertools.zip_longest(recorded.sent, replayed.sent):
        if old is None:
            return found(new, Mismatch("(message)", None, _content(new)))
        if new is None or new.port != old.port:
            return found(old, Mismatch("(message)", _content(old), None))
        if old.body is not None and codec.inline(old.body, old.blob) != codec.inline(
            new.body or b"", new.blob
        ):
            if next(mismatches(_content(old), _content(new), tolerance), None):
                topic = f"{recorded.actor}.{old.port}"
                if mismatch := next(message_mismatches(graph, tolerance, topic, old, new), None):
                    return found(old, mismatch)
            elif not tolerance:
                return found(old, Mismatch("(order of keys)", _content(old), _content(new)))
        if old.stamp != new.stamp and (
            mismatch := next(mismatches(old.stamp, new.stamp, tolerance, "(stamp)"), None)
        ):
            return found(old, mismatch)
    if before or after:
        old_rest, new_rest = (
            {"result": e.get("report", {}), "finish": "finish" in e} for e in (before, after)
        )
        if mismatch := next(mismatches(old_rest, new_rest, tolerance), None):
            return found(None, mismatch)
    return None


def message_mismatches(
    graph: GraphSpec, tolerance: float, topic: str, old: Sent, new: Sent
) -> Iterator[Mismatch]:
    """A field that the type has gained since the run differs only if it is not at its default."""
    if codec.inline(old.body or b"", old.blob) != codec.inline(new.body or b"", new.blob):
        yield from mismatches(_with_new_defaults(old, topic, graph), _content(new), tolerance)


def _with_new_defaults(sent: Sent, topic: str, graph: GraphSpec) -> Any:
    """The recorded fields, unchanged, with the defaults of those that the type has gained since."""
    kind, is_exact = graph.message_type(topic), graph.is_exact(topic)
    try:
        message = receiver(kind, is_exact)(sent.body or b"", sent.blob)
    except codec.MalformedError:
        return _content(sent)
    return with_new_fields(_content(sent), codec.unpack(*Sender(kind, is_exact).encode(message)))


def _content(sent: Sent) -> Any:
    return "(not recorded)" if sent.body is None else codec.unpack(sent.body, sent.blob)
