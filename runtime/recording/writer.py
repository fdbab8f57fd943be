"""Writing events as an indexed MCAP file. docs/recordings.md describes the layout."""

import contextlib
import json
import os
import time
from pathlib import Path

import msgpack
from mcap.writer import CompressionType, Writer
from zlib_ng.zlib_ng import crc32

from clew.runtime import codec
from clew.runtime.events import Event
from clew.runtime.recording.header import Header
from clew.runtime.recording.parts import parts_folder
from clew.schemas import InputError

METADATA = "clew"
UNJOINED = "clew.unjoined"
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


def claim(path: Path | None, graph_name: str, overwrite: bool = False) -> Path:
    """Create the empty file of a new recording. With no path it gets a new name under `recordings/`."""
    stem = f"{graph_name}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (Path("recordings", f"{stem}{f'-{n}' if n > 1 else ''}.mcap") for n in range(1, 1000))
    for candidate in [path] if path else names:
        if overwrite and candidate.is_file():
            discard(candidate)
        if not os.path.lexists(candidate) and not os.path.lexists(parts_folder(candidate)):
            candidate.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                candidate.touch(exist_ok=False)
                return candidate.absolute()
    raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")


def discard(path: Path) -> None:
    discard_parts(parts_folder(path))
    path.unlink(missing_ok=True)


def discard_parts(folder: Path) -> None:
    for part in [*folder.glob("*.part"), *folder.glob("*.tmp")]:
        part.unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()


class RecordingWriter:
    """An event is its outputs, each on its topic, then an entry on the journal that makes it whole."""

    def __init__(self, path: Path, header: Header, unjoined: bool = False) -> None:
        self._file = path.open("wb")
        try:
            # Chunks end only where `write` says, so no event straddles two. Noisy frames do not compress.
            self._mcap = Writer(self._file, 2**62, CompressionType.NONE, enable_data_crcs=True)
            self._mcap.start(library="clew")
            self._mcap.add_metadata(METADATA, header.to_metadata())
            if unjoined:
                self._mcap.add_metadata(UNJOINED, {"parts": parts_folder(path).name})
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
