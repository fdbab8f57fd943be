"""A recording as MCAP with JSON messages, for Foxglove and Lichtblick."""

import json
import logging
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from mcap.writer import Writer

from clew.runtime.export.entries import Entry, entries_of
from clew.runtime.export.foxglove_fields import Schema, message_form
from clew.runtime.export.foxglove_views import SCHEMAS, log_line, view_of
from clew.runtime.graph.spec import OutputSpec
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.writer import nanoseconds
from clew.runtime.reporting.outcome import crash_ending
from clew.runtime.scheduling.events import Event


class _Channel:
    """It appears in the file with its first message."""

    def __init__(self, writer: Writer, name: str, schema_name: str, schema: Schema) -> None:
        self._writer, self._name = writer, name
        self._schema = {"title": schema_name} | schema
        self._id: int | None = None

    def write(self, message: Any, sent: float, stamp: float, seq: int = 0) -> None:
        data = json.dumps(message, allow_nan=False, separators=(",", ":")).encode()
        if self._id is None:
            schema = json.dumps(self._schema).encode()
            schema_id = self._writer.register_schema(self._schema["title"], "jsonschema", schema)
            self._id = self._writer.register_channel(self._name, "json", schema_id)
        self._writer.add_message(self._id, nanoseconds(sent), data, nanoseconds(stamp), seq % 2**32)


class _Topic:
    """`actor.output` becomes `/actor/output`, since a dot would pick a field. Its drawing goes below."""

    def __init__(self, writer: Writer, topic: str, output: OutputSpec) -> None:
        name = "/" + topic.replace(".", "/")
        self._view, schema = view_of(output), output.json_schema
        self._drawn = self._fields = None
        if view := self._view:
            self._drawn = _Channel(
                writer, f"{name}/{view.suffix}", view.schema_name, SCHEMAS[view.schema_name]
            )
            if view.suffix == "image":
                others = {
                    key: field for key, field in schema["properties"].items() if key not in ("pixels", "jpeg")
                }
                schema = schema | {"properties": others}
        self._form = message_form(schema)
        if self._form.schema["properties"] or not view:
            self._fields = _Channel(writer, name, output.type.replace(":", "."), self._form.schema)

    def write(self, entry: Entry) -> bool:
        """Returns whether all of it could be written."""
        when = entry.sent, entry.stamp, entry.seq
        try:
            if self._fields:
                self._fields.write(self._form.convert(entry.message), *when)
            if self._view and self._drawn:
                if (drawing := self._view.draw(entry.stamp, entry.message)) is None:
                    return False
                self._drawn.write(drawing, *when)
        except (ValueError, TypeError, KeyError, AttributeError):  # it is not what its schema says
            return False
        return True


def write_foxglove(recording: Recording, topics: Collection[str], path: Path) -> tuple[int, list[str]]:
    """Returns the number of messages, and warnings."""
    outputs = recording.graph.topics()
    count = 0
    unfit: Counter[str] = Counter()
    with path.open("wb") as stream:
        writer = Writer(stream)
        writer.start(library="clew")
        channels = {topic: _Topic(writer, topic, outputs[topic]) for topic in topics}
        logs = _Channel(writer, "/log", "foxglove.Log", SCHEMAS["foxglove.Log"])
        for event in recording.events():
            for entry in entries_of(event, recording, channels):
                count += 1
                unfit[entry.topic] += not channels[entry.topic].write(entry)
            for level, text in _log_lines(event):
                logs.write(log_line(event.now, event.actor or "clew", level, text), event.now, event.now)
        writer.finish()
    return count, [f"{number} messages of {topic} cannot be drawn." for topic, number in (+unfit).items()]


def _log_lines(event: Event) -> Iterator[tuple[int, str]]:
    yield from event.effects.get("logs", ())
    if "crash" in event.effects:
        yield logging.ERROR, crash_ending(event).text
