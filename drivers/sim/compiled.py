"""How the renderer's loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile on first use and keep the result on disk. Division is unchecked, so that loops vectorise."""
    return cast(Function, njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)(function))
