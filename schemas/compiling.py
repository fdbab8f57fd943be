"""Decorators for the loops that numba compiles. Neither uses threads or fast maths, so results repeat.

As in numpy, a division by zero gives infinity or NaN: a check for it would stop loops being vectorised.
Compiled code cannot allocate or return arrays, so callers pass them in. Doing without numba's reference
counting halves the time to compile, and speeds up the loops.

numba notices edits to a function's own file only. After changing a subroutine or a constant that another
file uses, delete `__pycache__`.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Function) -> Function:
    """Compile on the first call, and keep the result on disk, if there is a folder that takes it."""
    dispatcher = njit(function, **_OPTIONS)
    with contextlib.suppress(RuntimeError, AttributeError):  # the second under NUMBA_DISABLE_JIT
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def is_kept(function: Any) -> bool:
    return not hasattr(function, "stats") or function.stats.cache_path is not None


def subroutine(function: Function) -> Function:
    """For use by compiled functions only, never from Python. Without the wrappers it compiles faster."""
    return cast(Function, njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


def inner(function: Function) -> Function:
    """A subroutine that is too long to be worth copying into each caller."""
    return cast(Function, njit(function, no_cpython_wrapper=True, **_OPTIONS))


@compiled
def warm_up() -> None:
    """The first compiled call in a process loads the larger half of numba."""
