"""The actor API. The names exported here are public; the modules behind them are not.

They load on first use, so that the command line can set up numerical libraries before numpy is imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clew.runtime.api.actor import Actor, Driver, Output, every, on
    from clew.runtime.api.timers import Timer

__all__ = ["Actor", "Driver", "Output", "Timer", "every", "on"]

_HOMES = {"Timer": "timers"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api.{_HOMES.get(name, 'actor')}"), name)
