"""On the portable path, sockets and shared memory have names, which a killed process would leave behind.

So each process lists its own in a folder that it keeps locked. What no lock covers can be swept away.
"""

import atexit
import contextlib
import functools
import os
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from clew.runtime.platform.locks import Lock, is_locked
from clew.runtime.platform.system import IS_PORTABLE
from clew.schemas import InputError


@functools.cache
def private_folder() -> Path:
    """No other user can enter it."""
    if sys.platform == "win32":
        folder = Path(os.environ.get("LOCALAPPDATA") or tempfile.gettempdir(), "clew", "running")
    else:  # not under TMPDIR, which may differ between terminals, and be too long for a socket's name
        folder = Path(f"/tmp/clew-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}, which live runs need: {error.strerror}.") from None
    if sys.platform != "win32":
        check_private(folder)
    return folder


def check_private(folder: Path) -> None:
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise InputError(f"{folder} is not a folder of yours alone, so others could reach a run. Delete it.")


def own(kind: str, name: str) -> None:
    """Before the thing is made. `kind` is `socket`, a file in the private folder, or `memory`."""
    (_own_list()[0] / f"{kind}.{name}").touch()


def give_up(kind: str, name: str) -> None:
    _remove(_own_list()[0] / f"{kind}.{name}")


def in_use(kind: str) -> list[str]:
    """The names that living processes own."""
    entries = (entry for folder in _lists() if is_locked(folder) for entry in _entries(folder))
    return [entry.name.partition(".")[2] for entry in entries if entry.name.startswith(f"{kind}.")]


def sweep(own_too: bool = False) -> None:
    """Remove what dead processes have left. `own_too` is for one that is about to end."""
    for folder in _lists() if IS_PORTABLE else ():
        if (own_too and folder.name.startswith(f"{os.getpid()}-")) or not is_locked(folder):
            for entry in _entries(folder):
                _remove(entry)
            with contextlib.suppress(OSError):
                folder.rmdir()


@functools.cache
def _own_list() -> tuple[Path, Lock]:
    sweep()  # an earlier process with this pid may have had the same names
    draft = private_folder() / f"{os.getpid()}-{secrets.token_hex(4)}"
    draft.mkdir()
    lock = Lock(draft, shared=True)
    atexit.register(sweep, own_too=True)
    return draft.rename(draft.with_suffix(".owns")), lock


def _lists() -> list[Path]:
    return [path for path in _entries(private_folder()) if path.suffix == ".owns"]


def _entries(folder: Path) -> Iterator[Path]:
    with contextlib.suppress(OSError):  # another process is sweeping too
        yield from folder.iterdir()


def _remove(entry: Path) -> None:
    kind, _, name = entry.name.partition(".")
    with contextlib.suppress(OSError):
        if kind == "socket":
            (private_folder() / name).unlink()
        elif sys.platform != "win32":
            import _posixshmem

            _posixshmem.shm_unlink(f"/{name}")
    with contextlib.suppress(OSError):
        entry.unlink()
