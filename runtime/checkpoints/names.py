"""The classes and functions that a checkpoint may name.

A recording may come from anywhere. So a name is only looked up among the modules that are loaded, and counts
only if it is the actors' own code, or one of a few things that do nothing but compute.
"""

import collections
import functools
import math
import site
import sys
import sysconfig
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from clew.runtime.api.timers import Timer
from clew.schemas import moved

_BUNDLED = ("clew.actors.", "clew.schemas.", "clew.drivers.sim.")
_HARMLESS: dict[str, Any] = {
    **{f"numpy:{name}": value for name, value in vars(np).items() if isinstance(value, np.ufunc)},
    **{f"numpy:{kind.__name__}": kind for kind in np.sctypeDict.values()},
    **{f"math:{name}": value for name, value in vars(math).items() if callable(value) and name[0] != "_"},
    **{
        f"{each.__module__}:{each.__name__}": each
        for each in (
            *(bool, int, float, complex, str, bytes, list, tuple, dict, set, frozenset),
            *(abs, min, max, sum, len, round, sorted),
            *(collections.deque, collections.Counter, collections.OrderedDict, SimpleNamespace),
        )
    },
    "clew:Timer": Timer,
}
_HARMLESS_NAMES = {id(value): name for name, value in _HARMLESS.items()}


class Names:
    """For one class of actor. Both ways give None for what is not admitted."""

    def __init__(self, actor: type) -> None:
        self._packages = {_package(base.__module__) for base in actor.__mro__} - sys.stdlib_module_names
        self._found: dict[str, Any] = {}

    def name_of(self, code: Any) -> str | None:
        if isinstance(code, ModuleType):
            return code.__name__ if self.find(code.__name__) is code else None
        name = _HARMLESS_NAMES.get(id(code)) or f"{code.__module__}:{getattr(code, '__qualname__', '')}"
        return name if self.find(name) is code else None

    def find(self, name: str) -> Any:
        if (found := _HARMLESS.get(name) or self._found.get(name)) is None:
            found = self._look_up(moved.python_name(name) if ":" in name else name)
            self._found[name] = found
        return found

    def is_own(self, module: str) -> bool:
        """The actor's package, the bundled algorithms, and whatever is not an installed library."""
        package = _package(module)
        if package == "clew":
            return module.startswith(_BUNDLED)
        if package in self._packages:
            return True
        file = vars(sys.modules[module]).get("__file__") if module in sys.modules else None
        return isinstance(file, str) and package not in sys.stdlib_module_names and not _is_installed(file)

    def _look_up(self, name: str) -> Any:
        module, _, path = name.partition(":")
        found: Any = sys.modules.get(module)
        if not path:
            return found if self.is_own(module) else None
        for part in path.split("."):
            found = vars(found).get(part) if isinstance(found, ModuleType | type) else None
            found = found.__func__ if isinstance(found, staticmethod) else found
        is_compiled = isinstance(getattr(found, "py_func", None), FunctionType)  # by numba
        if not (isinstance(found, type | FunctionType) or is_compiled) or found.__module__ != module:
            return None
        return found if self.is_own(module) or (isinstance(found, type) and self._is_used(found)) else None

    def _is_used(self, cls: type) -> bool:
        """Whether it is a library's class that own code has imported, by itself or with its module."""
        if _package(cls.__module__) in (*sys.stdlib_module_names, "clew"):
            return False
        return any(
            value is cls or (isinstance(value, ModuleType) and vars(value).get(cls.__name__) is cls)
            for name, module in list(sys.modules.items())
            if isinstance(module, ModuleType) and self.is_own(name)
            for value in list(vars(module).values())
        )


@functools.cache
def names_for(actor: type) -> Names:
    return Names(actor)


def _package(module: str) -> str:
    return module.partition(".")[0]


@functools.cache
def _is_installed(file: str) -> bool:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    path = Path(file)
    return "site-packages" in path.parts or any(map(path.is_relative_to, folders))
