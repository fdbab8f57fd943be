"""Writing in a folder that may be renamed meanwhile, and making what is written last through a power cut."""

import os
import sys
from pathlib import Path
from typing import BinaryIO

from clew.runtime.platform.locks import Lock

sync_data = getattr(os, "fdatasync", os.fsync)


def sync_folder(folder: Path) -> None:
    if sys.platform != "win32":  # where a folder cannot be opened, and NTFS journals its names
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def open_renamable(path: Path, append: bool) -> BinaryIO:
    """For writing. Windows would otherwise not let it be renamed until it is closed."""
    if sys.platform == "win32":
        from clew.runtime.platform import windows

        return os.fdopen(windows.open_renamable(str(path), append), "ab" if append else "wb")
    return path.open("ab") if append else path.open("wb")


class HeldFolder(Lock):
    """With a shared lock on it. On Windows it can be renamed only while no file in it is open."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, shared=True)
        self._path, self._inode = path.absolute(), path.stat().st_ino

    @property
    def place(self) -> Path | int:
        """For `os.listdir` and `shutil.disk_usage`."""
        if sys.platform != "win32":
            assert self.handle is not None
            return self.handle
        if not self._path.exists():
            beside = (path for path in self._path.parent.iterdir() if path.is_dir())
            self._path = next((path for path in beside if path.stat().st_ino == self._inode), self._path)
        return self._path

    def names(self) -> list[str]:
        return os.listdir(self.place)  # noqa: PTH208

    def open_to_append(self, name: str) -> int:
        flags = os.O_RDWR | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)
        if isinstance(place := self.place, Path):
            return os.open(place / name, flags, 0o666)
        return os.open(name, flags, 0o666, dir_fd=place)

    def unlink(self, name: str) -> None:
        if isinstance(place := self.place, Path):
            (place / name).unlink()
        else:
            os.unlink(name, dir_fd=place)

    def sync(self) -> None:
        if isinstance(place := self.place, int):
            os.fsync(place)
