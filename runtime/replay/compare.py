"""Where two unpacked messages differ."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_ABSENT = "(absent)"


class Mismatch(NamedTuple):
    """`size` is the distance between two numbers, and None for any other kind of difference."""

    field: str
    old: Any
    new: Any
    size: float | None = None


def mismatches(old: Any, new: Any, tolerance: float = 0.0, field: str = "") -> Iterator[Mismatch]:
    """In the order of the fields. An array gives its first and its largest. `tolerance` is for floats."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{field}.{key}" if field else str(key)
            yield from mismatches(old.get(key, _ABSENT), new.get(key, _ABSENT), tolerance, inner)
    elif isinstance(old, list | tuple) and isinstance(new, list | tuple):
        for index, (first, second) in enumerate(zip(old, new, strict=False)):
            yield from mismatches(first, second, tolerance, f"{field}[{index}]")
        if len(old) != len(new):
            yield Mismatch(field, f"{len(old)} items", f"{len(new)} items")
    elif isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        yield from _array_mismatches(old, new, tolerance, field)
    elif type(old) is float and type(new) is float:
        close = tolerance and math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance)
        if old.hex() != new.hex() and not close:
            yield Mismatch(field, old, new, abs(new - old) if math.isfinite(new - old) else None)
    elif type(old) is not type(new) or old != new:
        yield Mismatch(field, old, new, abs(new - old) if {type(old), type(new)} <= {int, float} else None)


def _array_mismatches(old: Any, new: Any, tolerance: float, field: str) -> Iterator[Mismatch]:
    def outline(value: Any) -> Any:
        return f"{value.dtype} array of shape {value.shape}" if isinstance(value, np.ndarray) else value

    if outline(old) != outline(new):
        yield Mismatch(field, outline(old), outline(new))
        return
    differs = (_bytes_of(old) != _bytes_of(new)).any(axis=1)
    first, second = old.reshape(-1), new.reshape(-1)
    if tolerance and old.dtype.kind in "fc":
        differs &= ~np.isclose(first, second, tolerance, tolerance, equal_nan=True)
    if not len(places := np.flatnonzero(differs)):
        return
    with np.errstate(all="ignore"):
        sizes = np.abs(second[places].astype(complex) - first[places])
    for choice in dict.fromkeys((0, int(np.argmax(np.nan_to_num(sizes, nan=0, posinf=0))))):
        place, size = places[choice], float(sizes[choice])
        index = ", ".join(map(str, np.unravel_index(place, old.shape)))
        yield Mismatch(
            f"{field}[{index}]",
            first[place].item(),
            second[place].item(),
            size if math.isfinite(size) else None,
        )


def _bytes_of(array: NDArray[Any]) -> NDArray[np.uint8]:
    return array.reshape(-1).view(np.uint8).reshape(-1, array.itemsize)
