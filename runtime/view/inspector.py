"""The last message in and out of each port of an actor, as rows of text."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.runtime.view.series import numbers_in
from clew.runtime.view.source import Source

_LONGEST_ARRAY = 64  # a longer one is shown in brief
_LONGEST_TEXT = 200_000
_MOST_ROWS = 400

Row = tuple[str, str, bool]  # a field, its value, and whether it can be plotted


class Inspector:
    """One browser's. A message's rows are sent only when the port has another message."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._told: dict[str, Any] = {}

    def topics_of(self, name: str) -> list[str]:
        return [topic for _, _, topic in self._ports(name)]

    def show(
        self, name: str, figures: dict[str, Any], time: float, moment: float, held: dict[str, Sample]
    ) -> list[dict[str, Any]]:
        """`figures` are the actor's in the status. A `held` message stands in for its topic's last."""
        source, ports, told = self._source, [], {}
        for way, port, topic in self._ports(name):
            if way == "in":
                sample = source.handled(topic, figures["inputs"].get(port, {}), moment)
            else:
                sample = source.latest(topic, moment)
            sample, key = held.get(topic, sample), f"{name} {way} {port}"
            entry: dict[str, Any] = {"key": key, "way": way, "port": port, "topic": topic}
            entry["held"] = topic in held
            if sample:
                twin = (
                    source.comparison.other.latest(topic, moment)
                    if source.comparison and way == "out"
                    else None
                )
                entry |= {"seq": sample.seq, "stamp": sample.stamp, "age": max(time - sample.now, 0.0)}
                told[key] = sample.seq, twin and twin.seq
                if self._told.get(key) != told[key]:
                    entry |= {"rows": rows_of(sample.body), "other": twin and rows_of(twin.body)}
            else:
                entry["absence"] = self._absence(way, topic)
            ports.append(entry)
        self._told = told
        return ports

    def _ports(self, name: str) -> list[tuple[str, str, str]]:
        if (actor := self._source.header.graph.actors.get(name)) is None:
            return []
        attributes = self._source.attributes
        return [
            *([("self", "attributes", attributes.topic_of(name))] if attributes else []),
            *(("in", port, edge.topic) for port, edge in actor.inputs.items()),
            *(("out", port, f"{name}.{port}") for port in actor.outputs),
        ]

    def _absence(self, way: str, topic: str) -> str:
        source = self._source
        if way == "self" and source.attributes:
            return source.attributes.absence(topic)
        return (
            "Nothing yet." if source.is_live or source.header.is_recorded(topic) else "It was not recorded."
        )


def rows_of(body: bytes) -> list[Row]:
    try:
        message = codec.readable(body)
    except codec.MalformedError as error:
        return [("", f"It cannot be read: {error}", False)]
    numbers = dict(numbers_in(message))
    fields = list(_fields(message, ""))
    if len(fields) > _MOST_ROWS and isinstance(message, dict):
        fields = [(str(name), value) for name, value in message.items()]
    return [(name, _words(value), name in numbers) for name, value in fields]


def _fields(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and (value or not name):
        for key, inner in value.items():
            yield from _fields(inner, f"{name}.{key}" if name else str(key))
    else:
        yield name, value


def _words(value: Any) -> str:
    """JSON, as from `clew echo`, except that a text has no quotes and NaN is not null."""
    plain = _in_brief(value)
    text = plain if isinstance(plain, str) and plain else json.dumps(plain, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} … (`clew echo` prints the rest)"


def _in_brief(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _in_brief(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_in_brief(inner) for inner in value]
    if isinstance(value, bytes):
        return f"{len(value)} bytes: {value[:16].hex(' ')}{' …' * (len(value) > 16)}"
    return array_in_brief(value) if isinstance(value, np.ndarray) else value


def array_in_brief(array: np.ndarray[Any, Any]) -> Any:
    if array.size <= _LONGEST_ARRAY:
        return array.tolist()
    words = f"{' × '.join(map(str, array.shape))} {array.dtype}"
    if array.dtype.kind in "biuf":
        least, most = (float(choose.reduce(array, axis=None)) for choose in (np.fmin, np.fmax))
        words += f", from {least:.6g} to {most:.6g}"
    return words
