"""Paths that were written on another system, or that lie on another drive."""

import os
import sys
from pathlib import Path, PureWindowsPath


def from_any_system(path: str) -> str:
    """Off Windows, `C:\\robot\\maps` becomes `/C:/robot/maps`, so that it can be taken apart and compared."""
    if sys.platform != "win32" and not path.startswith("/") and PureWindowsPath(path).is_absolute():
        return f"/{PureWindowsPath(path).as_posix().lstrip('/')}"
    return path


def relative(path: str | Path, start: str | Path = ".") -> str:
    """The way from `start` to `path`. To another drive, that is the whole path."""
    try:
        return os.path.relpath(from_any_system(str(path)), from_any_system(str(start)))
    except ValueError:
        return str(path)
