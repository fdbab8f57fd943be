"""Opening a recording in whatever state it is: whole, cut off, or with its parts not yet joined."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

import msgpack
from mcap.opcode import Opcode
from zlib_ng.zlib_ng import crc32

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.recording.header import FORMAT, Header
from clew.runtime.recording.parts import holds_parts_of, parts_folder, read_parts
from clew.runtime.recording.progress import DRAFT, Progress
from clew.runtime.recording.records import Record, Records
from clew.runtime.recording.writer import INCOMPLETE, JOURNAL_CHANNEL, METADATA, UNJOINED
from clew.runtime.scheduling.events import Event, Sent, make
from clew.schemas import InputError
from clew.schemas.errors import suggest


class Recording:
    """Reading runs none of the code that the recording names.

    `parts` is the folder of a recording that is not joined. `warning` says what is not as it should be.
    `is_original` is false for one that is not joined and has been copied or moved since its run.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.records = Records(self.path)
        metadata = self._metadata()
        self.parts: Path | None = None
        self.warning: str | None = None
        self.is_original = True
        self.is_incomplete = INCOMPLETE in metadata
        self.losses = metadata.get(INCOMPLETE, {}).get("losses", "")
        self.format = FORMAT
        if METADATA in metadata:
            self.header = Header.from_metadata(metadata[METADATA], self.path)
            self.format = int(metadata[METADATA]["format"])
        else:
            self.header = Header(graph=GraphSpec(name="unknown"), started=0.0, versions={})
        if UNJOINED in metadata:
            name = metadata[UNJOINED].get("parts", "")
            self.parts = self._find_parts(name)
            first_place = Path(self.header.folder or self.path.parent, name)
            self.is_original = parts_folder(self.path).resolve() == first_place.resolve()
            self.warning = (
                f"{self.path} is not joined: its run is still going, or did not end in order. "
                "Reading its parts "
                f"up to their last whole events. `clew join {self.path}` makes one file of them."
            )
        elif not self.records.is_whole:
            self.warning = f"{self.path} is cut off. Reading it up to its last whole event."
        elif self.is_incomplete:
            self.warning = (
                f"{self.path} is incomplete: its run went on after recording gave way ({self.losses})."
            )

    @property
    def graph(self) -> GraphSpec:
        return self.header.graph

    def events(self) -> Iterator[Event]:
        """Every event, causes before effects. Raises InputError on reaching damage, and never uses it."""
        if self.parts:
            progress = Progress.read(self.parts)
            rest = (event for event, _, _ in read_parts([self.parts], progress.places))
            return itertools.chain(joined_events(self.parts, progress), rest)
        return self.events_in(record for record in self.records if record.opcode == Opcode.CHUNK)

    def events_in(self, chunks: Iterable[Record]) -> Iterator[Event]:
        for chunk in chunks:
            bodies: deque[bytes] = deque()
            for channel, checksum, data in self.records.messages(chunk):
                if channel != JOURNAL_CHANNEL:
                    bodies.append(data)
                    continue
                if not chunk.whole and crc32(data, crc32(b"".join(bodies))) != checksum:
                    raise self.records.damage(chunk.offset, "the checksum of an event fails")
                actor, kind, now, detail, outputs, effects = msgpack.unpackb(
                    data, strict_map_key=False
                ).values()
                sent = []
                for port, seq, stamp, kept in outputs:
                    sent.append(make(Sent, (port, seq, stamp, bodies.popleft() if kept else None, None)))
                yield make(Event, (actor, kind, now, detail, sent, effects))

    def outputs(self, topic: str) -> Iterator[Sent]:
        """What was sent on one topic."""
        topic = self.graph.unaliased(topic)
        if self.graph.actors:
            self.check_topic(topic)
        actor, _, port = topic.partition(".")
        return (
            sent
            for event in self.events()
            if event.actor == actor
            for sent in event.sent
            if sent.port == port
        )

    def check_topic(self, topic: str) -> None:
        if topic not in self.graph.topics():
            raise InputError(f"there is no topic '{topic}'. {suggest(topic, self.graph.topics())}", self.path)
        if not self.header.is_recorded(topic):
            raise InputError(f"'{topic}' was not recorded: see `record` in its graph.", self.path)

    def _metadata(self) -> dict[str, dict[str, str]]:
        found: dict[str, dict[str, str]] = {}
        for record in self.records:
            if record.opcode == Opcode.METADATA and record.whole:
                found.update([self.records.metadata(record)])
            elif record.opcode not in (Opcode.HEADER, Opcode.METADATA):
                break
        else:
            if not self.records.is_whole:
                return found
        if METADATA not in found:
            raise InputError("an MCAP file that Clew did not record, or whose start is damaged.", self.path)
        return found

    def _find_parts(self, name: str) -> Path:
        for folder in (parts_folder(self.path), self.path.parent / Path(name).name):
            if name and holds_parts_of(folder, self.header.run):
                return folder
        raise InputError(
            f"its events are in the folder {name}, which is missing or is now another run's. "
            "Put it beside the file.",
            self.path,
        )


def joined_events(parts: Path, progress: Progress) -> Iterator[Event]:
    """Those that a join has taken out of the parts, without finishing."""
    if progress.size:
        draft = Recording(parts / DRAFT)
        records = itertools.takewhile(lambda record: record.offset < progress.size, draft.records)
        yield from draft.events_in(record for record in records if record.opcode == Opcode.CHUNK)
