"""Parts: the append-only journal that each live actor writes before it sends anything.

A part is a run of frames: the size of a msgpack entry, the size of the blobs after it, the CRC-32 of
both, and the CRC-32 of those 16 bytes. A frame is one whole event.
"""

import contextlib
import heapq
import itertools
import os
import struct
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import msgpack
import numpy as np
from zlib_ng.zlib_ng import crc32

from clew.runtime.scheduling.events import LAUNCHER, Event, Sent
from clew.schemas import InputError

# Marks an event that a resumed actor journals, in case its last life did not.
AGAIN = "again"
_SIZES = struct.Struct("<IQI")
_CHECK = struct.Struct("<I")
_FRAME_BYTES = _SIZES.size + _CHECK.size


def parts_folder(recording: Path) -> Path:
    return recording.with_name(f"{recording.name}.parts")


def part_name(actor: str, restarts: int) -> str:
    return f"{actor.replace('/', '+') or '@launcher'}.{restarts}.part"


def actor_of_part(name: str) -> str:
    actor = name.partition(".")[0]
    return LAUNCHER if actor == "@launcher" else actor.replace("+", "/")


def label_parts(folder: Path, run: str) -> None:
    (folder / f"{run}.run").touch()


def holds_parts_of(folder: Path, run: str) -> bool:
    """A folder with no label, as the first release made them, is taken to."""
    return folder.is_dir() and all(label.stem == run for label in folder.glob("*.run"))


def own_files(folder: Path) -> list[Path]:
    return [path for suffix in ("part", "tmp", "run") for path in folder.glob(f"*.{suffix}")]


def discard_parts(folder: Path) -> None:
    for path in own_files(folder):
        path.unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()


def to_frame(
    event: Event, unrecorded: Collection[str] = (), pack: Callable[[object], bytes] = msgpack.packb
) -> tuple[bytes | memoryview, ...]:
    """An event as the pieces to append to its part."""
    outputs = []
    blobs: list[memoryview] = []
    for port, seq, stamp, body, blob in event.sent:
        if port in unrecorded:
            body = blob = None
        outputs.append((port, seq, stamp, body, 0 if blob is None else blob.size))
        if blob is not None:
            blobs.append(blob.data)
    entry = pack((event.kind, event.now, event.detail, outputs, event.effects))
    checksum, blob_bytes = crc32(entry), 0
    for data in blobs:
        checksum, blob_bytes = crc32(data, checksum), blob_bytes + len(data)
    sizes = _SIZES.pack(len(entry), blob_bytes, checksum)
    return sizes + _CHECK.pack(crc32(sizes)) + entry, *blobs


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def read_losses(*folders: Path) -> str:
    """What the launcher noted of the recording giving way, if it did."""
    paths = [folder / part_name(LAUNCHER, 0) for folder in folders]
    notes = (event for path in paths if path.exists() for event in _read_part(path, LAUNCHER))
    return "; ".join(note.effects["loss"] for note in notes if "loss" in note.effects)


def read_parts(*folders: Path) -> Iterator[Event]:
    """Every whole event, by time.

    No actor handles a message at or before its sending, so causes come first. Of two parts with one
    name, that in the later folder is read.
    """
    lives: dict[str, list[tuple[int, Path]]] = {}
    by_name = {path.name: path for folder in folders for path in folder.glob("*.part")}
    for _, path in sorted(by_name.items()):
        restarts = path.stem.rpartition(".")[2]
        if restarts.isdecimal():
            lives.setdefault(actor_of_part(path.name), []).append((int(restarts), path))
    streams = [
        _once_each(itertools.chain.from_iterable([_read_part(path, actor) for _, path in sorted(paths)]))
        for actor, paths in lives.items()
    ]
    return heapq.merge(*streams, key=lambda event: event.now)


def _once_each(events: Iterator[Event]) -> Iterator[Event]:
    last = None
    for event in events:
        if not (event.effects.pop(AGAIN, False) and last and (event.now < last.now or event[:4] == last[:4])):
            yield (last := event)


def _read_part(path: Path, actor: str) -> Iterator[Event]:
    with path.open("rb") as stream:
        while len(frame := stream.read(_FRAME_BYTES)) == _FRAME_BYTES:
            offset = stream.tell() - _FRAME_BYTES
            entry_bytes, blob_bytes, checksum = _SIZES.unpack_from(frame)
            sound = _CHECK.unpack_from(frame, _SIZES.size)[0] == crc32(frame[: _SIZES.size])
            entry, blobs = (stream.read(entry_bytes), stream.read(blob_bytes)) if sound else (b"", b"")
            if sound and len(entry) + len(blobs) < entry_bytes + blob_bytes:
                return
            if not sound or crc32(blobs, crc32(entry)) != checksum:
                # After a power cut a file may end in zeros where its last writes should be.
                if (frame + entry + blobs).endswith(bytes(4)) and not stream.read(2**26).strip(b"\0"):
                    return
                raise InputError(f"damaged at byte {offset}: a checksum fails.", path)
            kind, now, detail, outputs, effects = msgpack.unpackb(entry, strict_map_key=False)
            sent, start = [], 0
            for port, seq, stamp, body, size in outputs:
                sent.append(
                    Sent(
                        port, seq, stamp, body, np.frombuffer(blobs, np.uint8, size, start) if size else None
                    )
                )
                start += size
            yield Event(actor, kind, now, detail, sent, effects)
