"""`clew replay --view`: what today's code makes of a recording, over what was recorded.

The user's code runs only in other processes, so neither its mistakes nor its old modules touch the server.
"""

import asyncio
import itertools
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from clew.runtime.recording.reader import Recording
from clew.runtime.replay.watch import versions_of, wait_for_save
from clew.runtime.view.address import open_listener
from clew.runtime.view.attributes import Attributes
from clew.runtime.view.background import in_background
from clew.runtime.view.comparison import Comparison
from clew.runtime.view.playback import Playback
from clew.runtime.view.server import Dashboard, serve

_LONGEST_ERROR = 600


@dataclass
class ReplayView:
    """`command` replays once, given `--record`. It runs again whenever a `watched` file is saved.

    `stretch` gives as much of the recording as is replayed.
    """

    recording: Recording
    stretch: Callable[[], Recording]
    command: list[str]
    record: Path | None
    as_recorded: bool
    watched: Callable[[], list[Path]]

    def serve(self, listen: str | None) -> None:
        with open_listener(listen) as listener, tempfile.TemporaryDirectory(prefix="clew-") as folder:
            self._recorded = self._shown = Playback(self.recording)
            serve(self._shown, listener, listen, lambda dashboard: self._direct(dashboard, Path(folder)))

    async def _direct(self, dashboard: Dashboard, folder: Path) -> None:
        try:
            for number in itertools.count():
                files = self.watched()
                seen = versions_of(files)
                await self._replay(dashboard, self.record or folder / f"{number}.mcap")
                waiting = f"Watching {len(seen)} files." if files else "The dashboard stays open."
                print(f"{waiting} Ctrl-C ends.", file=sys.stderr, flush=True)
                saved = await in_background(lambda: wait_for_save(files, seen))  # noqa: B023
                print(f"\n{', '.join(path.name for path in saved)} changed.", file=sys.stderr, flush=True)
        finally:
            self._shown.close()

    async def _replay(self, dashboard: Dashboard, path: Path) -> None:
        old, before = self._shown, versions_of([path])
        old.remark = "Replaying…"
        status, errors = await _run([*self.command, "--record", str(path), "--overwrite"])
        if versions_of([path]) == before:
            shown = "the recording" if old is self._recorded else "the one before"
            old.remark = f"The replay failed, so this is {shown}.\n{errors.strip()[-_LONGEST_ERROR:]}"
            return
        await self._recorded.keep_up()
        self._recorded.remark = None
        new = Playback(Recording(path))
        new.attributes = Attributes(path, new.header.graph, self.as_recorded)
        if status:
            names = "replayed", "recorded"
            new.comparison = Comparison(new, self._recorded, names, self.stretch)
        await new.keep_up()
        dashboard.show(new)
        self._shown = new
        if old is not self._recorded:
            old.close()
            if not self.record:
                old.recording().path.unlink()


async def _run(command: list[str]) -> tuple[int, str]:
    """Its exit status and what it wrote to stderr, which is passed on."""
    process = await asyncio.create_subprocess_exec(*command, stderr=asyncio.subprocess.PIPE)
    try:
        errors = (await process.communicate())[1].decode(errors="replace")
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    print(errors, end="", file=sys.stderr, flush=True)
    return await process.wait(), errors
