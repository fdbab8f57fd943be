"""The messages of a recording as plain data."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.scheduling.events import Event
from clew.schemas import InputError, Message

M = TypeVar("M", bound=Message)


class Entry(NamedTuple):
    """`stamp` is when the data was captured, and `sent` when it was sent, in seconds of the run."""

    topic: str
    seq: int
    stamp: float
    sent: float
    message: Any


def recorded_topics(recording: Recording) -> list[str]:
    return [topic for topic in recording.graph.topics() if recording.header.is_recorded(topic)]


def typed(kind: type[M], fields: dict[str, Any]) -> M:
    """As much of a message as that class has. Raises ValueError if it is not one."""
    return kind.model_validate({name: fields[name] for name in kind.model_fields if name in fields})


def entries(recording: Recording, topics: Collection[str]) -> Iterator[Entry]:
    for event in recording.events():
        yield from entries_of(event, recording, topics)


def entries_of(event: Event, recording: Recording, topics: Collection[str]) -> Iterator[Entry]:
    for port, seq, stamp, body, blob in event.sent:
        topic = f"{event.actor}.{port}"
        if topic in topics and body is not None:
            try:
                fields = codec.readable(body, blob)
                if not isinstance(fields, dict):
                    raise codec.MalformedError("it has no fields")
                codec.check_depth(fields)
            except codec.MalformedError as error:
                raise InputError(
                    f"message {seq} of {topic} is unreadable: {error}.", recording.path
                ) from None
            yield Entry(topic, seq, stamp, event.now, fields)
