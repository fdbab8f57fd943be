"""What a test needs of the machine. A fresh clone skips such a test; CI must run it."""

import os
import shutil
from importlib.util import find_spec

import pytest


def skip_or_fail(reason):
    if os.environ.get("CLEW_TEST_EVERYTHING"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)


def need_programs(*names, path=None):
    for name in names:
        if shutil.which(name, path=path) is None:
            skip_or_fail(f"needs the program {name}")


def need_modules(*names):
    for name in names:
        if find_spec(name) is None:
            skip_or_fail(f"needs the module {name}")


def need_root():
    if os.geteuid() != 0:
        skip_or_fail("needs root")
