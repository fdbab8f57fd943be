"""The launcher's own stdout, set aside for a driver that speaks a protocol on it."""

import os
import sys

_reserved: list[int] = []


def reserve_stdout() -> None:
    """From now on, all that this process and its forks print goes to stderr."""
    sys.stdout.flush()
    _reserved.append(os.dup(1))
    os.dup2(2, 1)


def real_stdout() -> int:
    return _reserved[0] if _reserved else 1
