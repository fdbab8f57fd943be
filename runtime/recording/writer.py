"""Writing events as an indexed MCAP file. docs/recordings.md describes the layout."""

import contextlib
import json
import os
from pathlib import Path

import msgpack
from mcap.writer import CompressionType, Writer
from zlib_ng.zlib_ng import crc32

from clew.runtime.messages import codec
from clew.runtime.recording.header import Header
from clew.runtime.scheduling.events import Event

METADATA = "clew"
UNJOINED = "clew.unjoined"
INCOMPLETE = "clew.incomplete"
JOURNAL = "clew/journal"
CHUNK_BYTES = 512 * 1024

_JOURNAL_SCHEMA: dict[str, object] = {
    "title": "Journal",
    "type": "object",
    "properties": {
        "actor": {"type": "string"},
        "kind": {"enum": ["start", "message", "timer", "call", "set", "stop", "note"]},
        "now": {"type": "number"},
        "detail": {},
        "sent": {"type": "array", "description": "output, seq, stamp and whether it is recorded"},
        "effects": {"type": "object"},
    },
}


def nanoseconds(seconds: float) -> int:
    return min(max(round(seconds * 1e9), 0), 2**63)


class RecordingWriter:
    """An event is its outputs, each on its topic, then an entry on the journal that makes it whole.

    `parts` names the folder that has the events instead. `losses` says where recording gave way.
    """

    def __init__(self, path: Path, header: Header, parts: str = "", losses: str = "") -> None:
        self._file = path.open("wb")
        try:
            # Chunks end only where `write` says, so no event straddles two. Noisy frames do not compress.
            self._mcap = Writer(self._file, 2**62, CompressionType.NONE, enable_data_crcs=True)
            self._mcap.start(library="clew")
            self._mcap.add_metadata(METADATA, header.to_metadata())
            if parts:
                self._mcap.add_metadata(UNJOINED, {"parts": parts})
            if losses:
                self._mcap.add_metadata(INCOMPLETE, {"losses": losses})
            self._journal = self._channel(JOURNAL, _JOURNAL_SCHEMA)
            self._channels = {
                tuple(topic.split(".")): self._channel(topic, output.json_schema)
                for topic, output in header.graph.topics().items()
                if header.is_recorded(topic)
            }
            self._mcap.flush()
        except OSError:
            self.abandon()
            raise
        self._pack = msgpack.Packer().pack
        self._chunk_bytes = 0

    def _channel(self, topic: str, schema: dict[str, object]) -> int:
        schema_id = self._mcap.register_schema(
            str(schema.get("title", topic)), "jsonschema", json.dumps(schema).encode()
        )
        return self._mcap.register_channel(topic, "msgpack", schema_id)

    def write(self, event: Event) -> None:
        now, checksum, outputs = nanoseconds(event.now), 0, []
        for port, seq, stamp, body, blob in event.sent:
            channel = self._channels.get((event.actor, port))
            outputs.append((port, seq, stamp, channel is not None and body is not None))
            if channel is not None and body is not None:
                data = codec.inline(body, blob)
                self._mcap.add_message(channel, now, data, nanoseconds(stamp), seq % 2**32)
                checksum = crc32(data, checksum)
                self._chunk_bytes += len(data)
        entry = self._pack(event._replace(sent=outputs)._asdict())  # type: ignore[arg-type]
        # The event's own checksum lets a reader trust the whole events of a chunk that was cut.
        self._mcap.add_message(self._journal, now, entry, now, crc32(entry, checksum))
        self._chunk_bytes += len(entry)
        if self._chunk_bytes >= CHUNK_BYTES:
            self._chunk_bytes = 0
            self._mcap.flush()

    def finish(self) -> None:
        self._mcap.finish()
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
