"""All that touches the outside: cameras, robots, data files and the simulator.

The names exported here are public; the modules behind them are not. They load on first use, so that
importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clew.drivers.motors.base import MotorDriver

__all__ = ["MotorDriver"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.motors.base"), name)
