"""Output files that appear whole or not at all."""

import contextlib
import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from clew.runtime.platform.locks import is_locked
from clew.schemas import InputError


def being_written(path: Path) -> InputError:
    return InputError(f"{path} is being written by another command. Choose another name, or wait for it.")


def check_free(path: Path, overwrite: bool, own_lock: bool = False) -> None:
    """`own_lock` is for a caller that locks the file itself."""
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path} exists and is not a plain file. Choose another name.")
    if not own_lock and is_locked(path):
        raise being_written(path)
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")


@contextlib.contextmanager
def staged(path: Path, overwrite: bool, own_lock: bool = False) -> Iterator[Path]:
    """An empty file to write, which takes the name `path` only if the block ends without an error."""
    draft = path.parent / f".clew-{secrets.token_hex(4)}{path.suffix}"  # OpenCV goes by the suffix
    new_folders: list[Path] = []
    try:
        check_free(path, overwrite, own_lock)
        new_folders = [folder for folder in path.parents if not folder.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
        yield draft
        check_free(path, overwrite, own_lock)
        draft.replace(path)
        new_folders = []
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()


def check_savable(path: Path, overwrite: bool) -> None:
    """For a driver's `check_params`, so that a run does not end with nowhere to put what it learned."""
    if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):  # noqa: PTH112 - never raises
        raise InputError(f"cannot write in the folder {path.parent}. Name a file elsewhere.")
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path} is a folder, or not a plain file. Name a file.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists. Name another file, or add --set overwrite=true.")


def save_file(path: str | os.PathLike[str], data: str | bytes, overwrite: bool = False) -> Path:
    """Write text, as UTF-8, or bytes, so that the file appears whole or not at all. Raises InputError.

    Returns where it went: to NAME-2, NAME-3 and so on, if the name is taken and may not be replaced.
    """
    free = path = Path(path)
    numbers = itertools.count(2)
    if not path.name:
        raise InputError(f"{path} is a folder. Name a file.")
    while not overwrite and os.path.lexists(free):
        free = path.with_stem(f"{path.stem}-{next(numbers)}")
    target = free.resolve()  # a link stays a link
    with staged(target, overwrite) as draft:
        with draft.open("wb") as stream:
            stream.write(data.encode() if isinstance(data, str) else data)
            stream.flush()
            os.fsync(stream.fileno())  # a robot is often switched off just after it has saved
        if target.exists():
            shutil.copymode(target, draft)
    return free
