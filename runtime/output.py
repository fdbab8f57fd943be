"""Output files that appear whole or not at all."""

import contextlib
import os
import secrets
import signal
from collections.abc import Iterator
from pathlib import Path

from clew.schemas import InputError


def check_free(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path} exists and is not a plain file. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or add --overwrite.")


@contextlib.contextmanager
def staged(path: Path, overwrite: bool) -> Iterator[Path]:
    """An empty file to write, which takes the name `path` only if the block ends without an error."""
    draft = path.parent / f".clew-{secrets.token_hex(4)}{path.suffix}"  # OpenCV goes by the suffix
    new_folders: list[Path] = []
    try:
        check_free(path, overwrite)
        new_folders = [folder for folder in path.parents if not folder.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
        yield draft
        check_free(path, overwrite)
        draft.replace(path)
        new_folders = []
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
            for folder in new_folders:
                folder.rmdir()


def interrupt_on_signals() -> None:
    """Have TERM and HUP unwind as Ctrl-C does, so that no draft is left behind. `nohup` still holds."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
