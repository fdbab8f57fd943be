"""Where two unpacked messages differ."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.runtime.replay.rounding import are_close, are_same_picture, has_shades
from clew.schemas.image import decode_picture

_ABSENT = "(absent)"


class Mismatch(NamedTuple):
    """`size` is the distance between two numbers, and None for any other kind of difference."""

    field: str
    old: Any
    new: Any
    size: float | None = None


def mismatches(old: Any, new: Any, tolerant: bool = False, field: str = "") -> Iterator[Mismatch]:
    """In the order of the fields. An array gives its first and its largest. `tolerant` skips rounding."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            if key == "pixels" and "jpeg" in old and "jpeg" in new and (key in old) != (key in new):
                continue  # one side has been decoded
            inner = f"{field}.{key}" if field else str(key)
            compare = _picture_mismatches if key in ("pixels", "jpeg") else mismatches
            yield from compare(old.get(key, _ABSENT), new.get(key, _ABSENT), tolerant, inner)
    elif isinstance(old, list | tuple) and isinstance(new, list | tuple):
        for index, (first, second) in enumerate(zip(old, new, strict=False)):
            yield from mismatches(first, second, tolerant, f"{field}[{index}]")
        if len(old) != len(new):
            yield Mismatch(field, f"{len(old)} items", f"{len(new)} items")
    elif isinstance(old, np.ndarray) or isinstance(new, np.ndarray):
        yield from _array_mismatches(old, new, tolerant, field)
    elif type(old) is float and type(new) is float:
        if old.hex() != new.hex() and not (tolerant and are_close(old, new)):
            yield Mismatch(field, old, new, abs(new - old) if math.isfinite(new - old) else None)
    elif type(old) is not type(new) or old != new:
        yield Mismatch(field, old, new, abs(new - old) if {type(old), type(new)} <= {int, float} else None)


def _picture_mismatches(old: Any, new: Any, tolerant: bool, field: str) -> Iterator[Mismatch]:
    """A JPEG is shown by its pixels."""
    are_bytes = isinstance(old, bytes) and isinstance(new, bytes)
    if (are_bytes and old == new) or (tolerant and are_same_picture(old, new)):
        return
    if not are_bytes:
        yield from mismatches(old, new, tolerant, field)
        return
    found = list(mismatches(decode_picture(old), decode_picture(new), False, field))
    yield from found or [Mismatch(field, f"{len(old)} bytes", f"{len(new)} other bytes", 0.0)]


def _array_mismatches(old: Any, new: Any, tolerant: bool, field: str) -> Iterator[Mismatch]:
    def outline(value: Any) -> Any:
        return f"{value.dtype} array of shape {value.shape}" if isinstance(value, np.ndarray) else value

    if outline(old) != outline(new):
        yield Mismatch(field, outline(old), outline(new))
        return
    differs = (_bytes_of(old) != _bytes_of(new)).any(axis=1)
    first, second = old.reshape(-1), new.reshape(-1)
    if tolerant and old.dtype.kind in "fc":
        differs[differs] = ~are_close(first[differs], second[differs])
    if not len(places := np.flatnonzero(differs)):
        return
    if tolerant and has_shades(old) and are_same_picture(old, new):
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
