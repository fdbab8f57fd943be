"""Taking a name for a new recording, without harm to one that has it."""

import contextlib
import os
import secrets
import time
from pathlib import Path
from typing import Self

from clew.runtime.platform.locks import Lock, is_locked
from clew.runtime.platform.output_files import being_written
from clew.runtime.recording.parts import discard_parts, own_files, parts_folder
from clew.schemas import InputError


class Claim:
    """Holds `name` until it is closed. With no name, it takes a new one under `recordings/`.

    `path` is the empty file to record in. While an old recording has the name, that is a draft beside it.
    """

    def __init__(self, name: Path | None, graph_name: str, overwrite: bool = False) -> None:
        self._lock: Lock
        self._old: list[Lock] = []
        stem = f"{graph_name}-{time.strftime('%Y%m%d-%H%M%S')}"
        numbered = (Path("recordings", f"{stem}{f'-{n}' if n > 1 else ''}.mcap") for n in range(1, 1000))
        for candidate in [name] if name else numbered:
            self.name = self.path = candidate.absolute()
            if name and self.name.is_file():
                self._hold_old(name, overwrite)
                self.path = self.name.with_name(f".clew-{secrets.token_hex(4)}.mcap")
            try:
                if self._create():
                    return
            except OSError:
                self._release_old()
                raise
        self._release_old()
        taken = name if name is None or os.path.lexists(name) else parts_folder(name)
        raise InputError(f"{taken} already exists. Choose another name.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_draft(self) -> bool:
        return bool(self._old)

    def started(self) -> Path:
        """The run has started, so it replaces the old recording. Returns `path`: the draft, if that fails."""
        if self.is_draft:
            parts, drafts = parts_folder(self.name), parts_folder(self.path)
            with contextlib.suppress(OSError):
                self.path = self.path.replace(self.name)
                discard_parts(parts)
                if drafts.exists():
                    drafts.replace(parts)
            self._release_old()
        return self.path

    def replace_with(self, other: Path) -> None:
        """Put another file in place of the recording, and hold that."""
        lock, self._lock = self._lock, Lock(other)
        lock.close()
        other.replace(self.path)

    def close(self) -> None:
        """A run that never started leaves the old recording as it was."""
        if self.is_draft:
            discard(self.path)
        self._release_old()
        self._lock.close()

    def _create(self) -> bool:
        if os.path.lexists(self.path) or os.path.lexists(parts_folder(self.path)):
            return False
        self.path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self.path.touch(exist_ok=False)
            self._lock = Lock(self.path)
        except (FileExistsError, BlockingIOError):
            return False
        return True

    def _hold_old(self, name: Path, overwrite: bool) -> None:
        parts = parts_folder(name)
        if is_locked(name) or is_locked(parts):
            raise being_written(name)
        if not overwrite:
            raise InputError(f"{name} already exists. Choose another name, or add --overwrite.")
        if os.path.lexists(parts) and (parts.is_symlink() or set(parts.iterdir()) - set(own_files(parts))):
            raise InputError(f"{parts} holds more than a recording's parts. Move it, or choose another name.")
        try:
            self._old.append(Lock(name))
        except BlockingIOError:
            raise being_written(name) from None
        if hasattr(os, "register_at_fork"):  # or a worker would keep the old file's space from being freed
            os.register_at_fork(after_in_child=self._release_old)

    def _release_old(self) -> None:
        while self._old:
            self._old.pop().close()


def discard(path: Path) -> None:
    discard_parts(parts_folder(path))
    path.unlink(missing_ok=True)
