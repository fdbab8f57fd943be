"""Reading a recording from Python. The names in `__all__` are public, and none runs the recording's code."""

import warnings
from collections.abc import Iterator
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from clew.runtime.export.cells import flatten, leaves
from clew.runtime.export.entries import Entry, entries, recorded_topics
from clew.runtime.recording.reader import Recording
from clew.schemas import InputError, Message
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
    found = _with_pixels(opened, set(topics or recorded_topics(opened)))
    return (_typed(entry, as_type) for entry in found) if as_type else found


def read_arrays(recording: str | PathLike[str], topic: str) -> dict[str, NDArray[Any]]:
    """`seq`, `stamp`, `sent` and each field of a topic, as arrays with a row for each message.

    Inner fields have dotted names. A missing number is NaN. Values of unlike shapes give an array of objects.
    """
    rows = [
        {name: getattr(entry, name) for name in _OWN_COLUMNS}
        | flatten(entry.message, _OWN_COLUMNS, "message.")
        for entry in _with_pixels(_open(recording, topic), {topic})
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
        recording.check_topic(topic)
    return recording


def _with_pixels(recording: Recording, topics: set[str]) -> Iterator[Entry]:
    """A picture has `pixels` even if it was stored as a JPEG."""
    pictures = {topic for topic, output in recording.graph.topics().items() if "Image" in output.kinds}
    for entry in entries(recording, topics):
        if entry.topic in pictures and isinstance(entry.message.get("jpeg"), bytes):
            entry.message["pixels"] = decode_picture(entry.message.pop("jpeg"))
        yield entry


def _typed(entry: Entry, message_type: type[Message]) -> Entry:
    fields = {name: value for name, value in entry.message.items() if name in message_type.model_fields}
    try:
        return entry._replace(message=message_type.model_validate(fields))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"message {entry.seq} of {entry.topic} is not a {message_type.__name__}: "
            f"{'.'.join(map(str, first['loc']))}: {first['msg']}."
        ) from None


def _column(values: list[Any]) -> NDArray[Any]:
    if all(value is None or isinstance(value, int | float) for value in values):
        return np.array([np.nan if value is None else value for value in values])
    if all(isinstance(value, str) for value in values):
        return np.array(values)
    try:
        if (stacked := np.array(values)).dtype.kind in "biufc":
            return stacked
    except ValueError:  # unlike shapes
        pass
    return np.fromiter(values, object, len(values))
