"""How the renderer's loops are compiled.

Division is unchecked, so that loops vectorise. Arrays are not reference-counted, which is much faster both
to compile and to run, but means that these functions can neither make nor return one.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk."""
    return cast(Function, njit(cache=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """For a function that only compiled code of the same file calls. Python must not call it."""
    return cast(Function, njit(no_cpython_wrapper=True, **_OPTIONS)(function))
