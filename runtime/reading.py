"""Reading a recording from Python. The names in `__all__` are public, and none runs the recording's code."""

import contextlib
import warnings
from collections.abc import Iterator
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clew.runtime.export.cells import flatten, leaves
from clew.runtime.export.entries import Entry, entries, entries_of, recorded_topics
from clew.runtime.messages import codec
from clew.runtime.messages.arrival import arrival
from clew.runtime.messages.ports import receiver
from clew.runtime.recording.reader import Recording
from clew.schemas import Image, InputError, Message
from clew.schemas.image import decode_picture

__all__ = ["Entry", "read_arrays", "read_messages", "read_result", "read_topics"]

_OWN_COLUMNS = ("seq", "stamp", "sent")


def read_topics(recording: str | PathLike[str]) -> dict[str, str]:
    """Each recorded topic, with the name of its message type."""
    opened = _open(recording)
    outputs = opened.graph.topics()
    return {topic: outputs[topic].type.rpartition(":")[2] for topic in recorded_topics(opened)}


def read_result(recording: str | PathLike[str]) -> dict[str, Any]:
    """What the actors reported."""
    result: dict[str, Any] = {}
    for event in _open(recording).events():
        result.update(event.effects.get("report", ()))
    return result


def read_messages(
    recording: str | PathLike[str], *topics: str, as_type: type[Message] | None = None
) -> Iterator[Entry]:
    """The messages of these topics, or of all, one at a time and in the order in which they were sent.

    Each `message` is a dict of its fields, or with `as_type` an instance of that class.
    """
    opened = _open(recording, *topics)
    wanted = set(map(opened.graph.unaliased, topics or recorded_topics(opened)))
    return _typed(opened, wanted, as_type) if as_type else _with_pixels(opened, wanted)


def read_arrays(recording: str | PathLike[str], topic: str) -> dict[str, NDArray[Any]]:
    """`seq`, `stamp`, `sent` and each field of a topic, as arrays with a row for each message.

    Inner fields have dotted names. A missing number is NaN. Values of unlike shapes give an array of objects.
    """
    opened = _open(recording, topic)
    rows = [
        {name: getattr(entry, name) for name in _OWN_COLUMNS}
        | flatten(entry.message, _OWN_COLUMNS, "message.")
        for entry in _with_pixels(opened, {opened.graph.unaliased(topic)})
    ]
    filled = {name for row in rows for name, value in row.items() if value is not None}
    names = dict.fromkeys([*_OWN_COLUMNS, *(name for row in rows for name in row)])
    kept = filled.union(leaves(names))
    return {name: _column([row.get(name) for row in rows]) for name in names if name in kept}


def _open(path: str | PathLike[str], *topics: str) -> Recording:
    recording = Recording(path)
    if recording.warning:
        warnings.warn(recording.warning, stacklevel=3)
    for topic in topics:
        recording.check_topic(recording.graph.unaliased(topic))
    return recording


def _with_pixels(recording: Recording, topics: set[str]) -> Iterator[Entry]:
    """A picture has `pixels` even if it was stored as a JPEG."""
    pictures = {topic for topic, output in recording.graph.topics().items() if output.is_a(Image)}
    for entry in entries(recording, topics):
        if entry.topic in pictures and isinstance(entry.message.get("jpeg"), bytes):
            entry.message["pixels"] = decode_picture(entry.message.pop("jpeg"))
        yield entry


def _typed(recording: Recording, topics: set[str], message_type: type[Message]) -> Iterator[Entry]:
    """The class that was sent, if that is one of these; else as much of the message as this class has."""
    decode, outputs = receiver(message_type), recording.graph.topics()
    for event in recording.events():
        sent = {(f"{event.actor}.{one.port}", one.seq): one for one in event.sent}
        for entry in entries_of(event, recording, topics):
            *_, body, blob = sent[entry.topic, entry.seq]
            message, was_validated = None, outputs[entry.topic].is_a(message_type)
            if body and codec.is_tagged(body):
                with contextlib.suppress(codec.MalformedError):
                    message = decode(body, blob)
            if message is None:
                message = _from_fields(entry, message_type, was_validated)
            yield entry._replace(message=message)


def _from_fields(entry: Entry, message_type: type[Message], was_validated: bool) -> Any:
    fields = entry.message
    if "pixels" in message_type.model_fields and isinstance(fields.get("jpeg"), bytes):
        fields["pixels"] = decode_picture(fields.pop("jpeg"))
    fields = {name: value for name, value in fields.items() if name in message_type.model_fields}
    validate = arrival(message_type).validate if was_validated else message_type.model_validate
    try:
        return codec.validated(message_type, validate, fields)
    except codec.MalformedError as error:
        raise InputError(f"message {entry.seq} of {entry.topic} is {error}.") from None


def _column(values: list[Any]) -> NDArray[Any]:
    if all(value is None or isinstance(value, int | float) for value in values):
        return np.array([np.nan if value is None else value for value in values])
    if all(isinstance(value, str) for value in values):
        return np.array(values)
    is_masked = any(isinstance(value, np.ma.MaskedArray) for value in values)
    try:
        if (stacked := np.ma.stack(values) if is_masked else np.array(values)).dtype.kind in "biufc":
            return stacked
    except ValueError:  # unlike shapes
        pass
    return np.fromiter(values, object, len(values))
