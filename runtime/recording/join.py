"""From a recording's parts to one file."""

from pathlib import Path

from clew.runtime.outcome import Tally
from clew.runtime.recording.header import Header
from clew.runtime.recording.parts import parts_folder, read_parts, sync_folder
from clew.runtime.recording.writer import RecordingWriter, discard_parts


def begin(path: Path, header: Header) -> Path:
    """Make the file that stands for a live run until its parts are joined, and return their folder."""
    parts_folder(path).mkdir()
    RecordingWriter(path, header, unjoined=True).finish()
    sync_folder(path.parent)
    return parts_folder(path)


def join(path: Path, header: Header, parts: Path) -> Tally:
    """The parts go only once the whole file is on disk, so a failure here loses nothing."""
    tally, draft = Tally(), parts / "joining.tmp"
    try:
        writer = RecordingWriter(draft, header)
        try:
            for event in read_parts(parts):
                writer.write(event)
                tally.add(event)
            writer.finish()
        finally:
            writer.abandon()
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)
    discard_parts(parts)
    return tally
