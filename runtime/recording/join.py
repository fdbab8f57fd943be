"""From a recording's parts to one file."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from clew.runtime.platform.locks import Lock
from clew.runtime.recording.header import Header
from clew.runtime.recording.parts import (
    discard_parts,
    label_parts,
    parts_folder,
    read_losses,
    read_parts,
    sync_folder,
)
from clew.runtime.recording.writer import RecordingWriter
from clew.runtime.reporting.outcome import Tally
from clew.runtime.reporting.watcher import Watcher
from clew.schemas import InputError

DISK_PATIENCE_SECONDS = 60.0


def begin(path: Path, header: Header, name: Path | None = None) -> Path:
    """Make the file that stands for a live run until its parts are joined, and return their folder.

    `name` is what the file will be called, if it is a draft.
    """
    parts_folder(path).mkdir()
    label_parts(parts_folder(path), header.run)
    RecordingWriter(path, header, parts=parts_folder(name or path).name).finish()
    sync_folder(path.parent)
    return parts_folder(path)


@contextlib.contextmanager
def holding(parts: Path, watcher: Watcher, while_waiting: Callable[[], None]) -> Iterator[None]:
    """Wait until all that was recorded has reached the folder, and keep others from joining it."""
    deadline = time.monotonic() + DISK_PATIENCE_SECONDS
    while True:
        try:
            lock = Lock(parts)
            break
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise InputError("its parts are still being written.") from None
            watcher.phase("waiting for the disk")
            while_waiting()
            time.sleep(0.01)
    with contextlib.closing(lock):
        yield


def join(path: Path, header: Header, *folders: Path) -> Tally:
    """The file's own parts go only once it is whole on disk, so a failure here loses nothing.

    Those in any other folder are another file's, and are only read.
    """
    own = parts_folder(path)
    tally, draft = Tally(), own / "joining.tmp"
    try:
        writer = RecordingWriter(draft, header, losses=read_losses(*folders))
        try:
            for event in read_parts(*folders):
                writer.write(event)
                tally.add(event)
            writer.finish()
        finally:
            writer.abandon()
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)
    discard_parts(own)
    return tally
