"""A second engine, which shares no physics or drawing with the first. It is an extra, and slow to load."""

import ctypes.util
import importlib.util
import os
import sys
from typing import Annotated, Any, Literal

from pydantic import Field

from clew.schemas import InputError

Engine = Annotated[Literal["clew", "mujoco"], Field(description="which simulator moves and draws")]


def check_installed(draws: bool = False) -> None:
    if importlib.util.find_spec("mujoco") is None:
        raise InputError("this rig needs MuJoCo. Install it with: pip install mujoco")
    if draws and _backend() == "osmesa" and not ctypes.util.find_library("OSMesa"):
        raise InputError("MuJoCo draws through OSMesa. Install it with: sudo apt install libosmesa6")


def load() -> Any:
    """The module. It picks its way to OpenGL as it is imported."""
    if backend := _backend():
        os.environ["MUJOCO_GL"] = backend
    os.environ.setdefault("LP_NUM_THREADS", "0")  # OSMesa's threads cost more than they save
    return importlib.import_module("mujoco")


def _backend() -> str | None:
    return os.environ.get("MUJOCO_GL") or ("osmesa" if sys.platform == "linux" else None)
