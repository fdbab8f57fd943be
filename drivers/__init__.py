"""All that touches the outside: cameras, robots, data files and the simulator.

The names exported here are public; the modules behind them are not. They load on first use, so that
importing this package loads no driver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import clew.schemas.moved  # noqa: F401 - installs the import hook for old names

if TYPE_CHECKING:
    from clew.drivers.bases.motor_driver import MotorDriver
    from clew.runtime.platform.output_files import save_file

__all__ = ["MotorDriver", "save_file"]

_HOMES = {"MotorDriver": f"{__name__}.bases.motor_driver", "save_file": "clew.runtime.platform.output_files"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
