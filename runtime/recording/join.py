"""From a recording's parts to one file."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from clew.runtime.checkpoints.keeping import write_kept
from clew.runtime.platform.folders import sync_folder
from clew.runtime.platform.locks import Lock
from clew.runtime.recording.header import Header
from clew.runtime.recording.parts import (
    discard_parts,
    find_segments,
    label_parts,
    parts_folder,
    read_losses,
    read_parts,
)
from clew.runtime.recording.progress import DRAFT, Progress
from clew.runtime.recording.reader import Recording, joined_events
from clew.runtime.recording.space import Space
from clew.runtime.recording.writer import RecordingWriter
from clew.runtime.reporting.outcome import Tally
from clew.runtime.reporting.watcher import Watcher
from clew.runtime.scheduling.events import LAUNCHER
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
    """A segment of the file's own parts goes once its events are on disk in the draft. So joining needs
    little room, and after a failure or a kill the recording still opens, and the next join goes on.

    Parts in any other folder are another file's, and are only read.
    """
    own = parts_folder(path)
    tally, draft, is_own = Tally(), own / DRAFT, folders == (own,)
    earlier = Progress.read(folders[0])
    try:
        writer = RecordingWriter(draft, header, losses=read_losses(*folders), kept=earlier.size * is_own)
        with contextlib.ExitStack() as stack:
            stack.callback(writer.abandon)
            for event in joined_events(folders[0], earlier):
                tally.add(event)
                if not is_own:
                    writer.write(event)
            _copy(folders, earlier, writer, tally, own if is_own else None)
            writer.finish()
        if header.keep is not None and tally.seconds > header.keep:
            tally = _replace_with_kept(path, draft, tally.seconds)
        else:
            draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError, InputError):
            os.truncate(draft, size) if (size := Progress.read(own).size) else draft.unlink()
        raise
    sync_folder(path.parent)
    discard_parts(own)
    return tally


def _replace_with_kept(path: Path, whole: Path, end: float) -> Tally:
    tally, kept = Tally(), whole.with_name("kept.tmp")
    try:
        write_kept(whole, kept, end).finish()
        for event in Recording(kept).events():
            tally.add(event)
        kept.replace(path)
    finally:
        kept.unlink(missing_ok=True)
    return tally


def _copy(
    folders: Sequence[Path], earlier: Progress, writer: RecordingWriter, tally: Tally, to_free: Path | None
) -> None:
    places, done, space = dict(earlier.places), list[Path](), Space(folders[-1])
    for segment, path in find_segments(to_free).items() if to_free else ():
        if segment.actor != LAUNCHER and segment.actor in places and segment < places[segment.actor][0]:
            path.unlink()  # as a join that was killed was about to
    for event, segment, number in read_parts(folders, earlier.places):
        writer.write(event)
        tally.add(event)
        before = places.get(segment.actor)
        places[segment.actor] = segment, number
        if to_free and before and before[0] != segment and segment.actor != LAUNCHER:
            done.append(to_free / before[0].name)
            if sum(path.stat().st_size for path in done) >= space.segment_bytes:
                Progress(writer.sync(), places).write(to_free)
                while done:
                    done.pop().unlink()
