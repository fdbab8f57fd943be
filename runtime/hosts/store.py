"""The parts that an agent keeps until a launcher has joined them."""

import re
from pathlib import Path

from clew.runtime.hosts import keys
from clew.runtime.platform.locks import is_locked
from clew.runtime.recording.parts import discard_parts
from clew.schemas import InputError

# Nothing else is heard while a piece crosses, which at 1 Mbit/s takes 2 s of the link's 15 s of patience.
PIECE_BYTES = 256 * 2**10


class Store:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or keys.home("XDG_STATE_HOME", ".local/state") / "runs").absolute()

    def runs(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("*"))

    def create(self, key: str) -> Path:
        path = self._path(key)
        path.mkdir(mode=0o700, parents=True)
        return path

    def sizes(self, key: str) -> dict[str, int] | None:
        """None while they are still being written."""
        if not self._path(key).is_dir():
            raise InputError("it holds no part of this run.")
        if is_locked(self._path(key)):
            return None
        return {part.name: part.stat().st_size for part in self._path(key).glob("*.part")}

    def read(self, key: str, name: str, offset: int) -> bytes:
        if name not in (part.name for part in self._path(key).glob("*.part")):
            raise InputError(f"it holds no part '{name}'.")
        with (self._path(key) / name).open("rb") as stream:
            stream.seek(offset)
            return stream.read(PIECE_BYTES)

    def discard(self, key: str) -> None:
        discard_parts(self._path(key))

    def _path(self, key: str) -> Path:
        if not re.fullmatch(r"[0-9a-f]{16}-\d{1,4}", key):
            raise InputError("that does not name a run.")
        return self.folder / key
