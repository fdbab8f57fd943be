"""Parts: the append-only journal that each live actor writes before it sends anything.

A part is a run of frames: the size of a msgpack entry, the size of the blobs after it, the CRC-32 of
both, and the CRC-32 of those 16 bytes. One write is one whole event, so a kill loses nothing that left.
"""

import contextlib
import heapq
import itertools
import os
import struct
import threading
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import msgpack
import numpy as np
from zlib_ng.zlib_ng import crc32

from clew.runtime.events import LAUNCHER, Event, Sent
from clew.schemas import InputError

SYNC_SECONDS = 0.5
_SIZES = struct.Struct("<IQI")
_CHECK = struct.Struct("<I")
_FRAME_BYTES = _SIZES.size + _CHECK.size


def parts_folder(recording: Path) -> Path:
    return recording.with_name(f"{recording.name}.parts")


class PartWriter:
    """Never raises: if the disk fails it calls `on_failure` once and writes no more."""

    def __init__(
        self,
        folder: Path,
        actor: str,
        restarts: int,
        unrecorded: Collection[str],
        on_failure: Callable[[str], None],
    ) -> None:
        self._unrecorded, self._on_failure = unrecorded, on_failure
        self._pack = msgpack.Packer().pack
        self._dirty = False
        self._closing = threading.Event()
        self._file: int | None = None
        try:
            name = f"{actor or '@launcher'}.{restarts}.part"
            self._file = os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_APPEND, 0o666)
        except OSError as error:
            on_failure(str(error.strerror))
            return
        threading.Thread(target=self._keep_synced, args=(self._file, folder), daemon=True).start()

    def write(self, event: Event) -> None:
        if self._file is None:
            return
        outputs = []
        blobs: list[memoryview] = []
        for port, seq, stamp, body, blob in event.sent:
            if port in self._unrecorded:
                body = blob = None
            outputs.append((port, seq, stamp, body, 0 if blob is None else blob.size))
            if blob is not None:
                blobs.append(blob.data)
        entry = self._pack((event.kind, event.now, event.detail, outputs, event.effects))
        checksum, blob_bytes = crc32(entry), 0
        for data in blobs:
            checksum, blob_bytes = crc32(data, checksum), blob_bytes + len(data)
        sizes = _SIZES.pack(len(entry), blob_bytes, checksum)
        try:
            for piece in (sizes + _CHECK.pack(crc32(sizes)) + entry, *blobs):
                written = os.write(self._file, piece)
                while written < len(piece):
                    written += os.write(self._file, piece[written:])
            self._dirty = True
        except OSError as error:
            self.close()
            self._on_failure(str(error.strerror))

    def close(self) -> None:
        self._file = None
        self._closing.set()

    def _keep_synced(self, file: int, folder: Path) -> None:
        """Bounds what a power cut can lose, without ever making a handler wait for the disk."""
        with contextlib.suppress(OSError):
            sync_folder(folder)
            while not self._closing.wait(SYNC_SECONDS):
                if self._dirty:
                    self._dirty = False
                    os.fdatasync(file)
        self._closing.wait()
        os.close(file)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def read_parts(folder: Path) -> Iterator[Event]:
    """Every whole event, by time.

    No actor handles a message at or before its sending, so causes come first.
    """
    lives: dict[str, list[tuple[int, Path]]] = {}
    for path in sorted(folder.glob("*.part")):
        actor, _, restarts = path.stem.rpartition(".")
        if restarts.isdecimal():
            lives.setdefault(LAUNCHER if actor == "@launcher" else actor, []).append((int(restarts), path))
    streams = [
        itertools.chain.from_iterable([_read_part(path, actor) for _, path in sorted(paths)])
        for actor, paths in lives.items()
    ]
    return heapq.merge(*streams, key=lambda event: event.now)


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
