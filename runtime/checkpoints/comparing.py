"""Where two saved states differ. What equal objects they share, and their sets' order, do not count."""

from collections import deque
from typing import Any

import numpy as np

from clew.runtime.checkpoints.loading import Reference, unpack
from clew.runtime.replay.rounding import are_close, are_same_picture


def first_difference(old: bytes, new: bytes, tolerant: bool = False) -> str | None:
    """The path to it. An attribute that only one of them has is a change of code, and no difference.

    Nor is rounding, if `tolerant`.
    """
    if old == new:
        return None
    tables = unpack(old), unpack(new)
    pairs: deque[tuple[Any, Any, str]] = deque([(Reference(0), Reference(0), "")])
    seen: set[tuple[Reference, Reference]] = set()
    while pairs:
        first, second, path = pairs.popleft()
        if type(first) is not type(second):
            return path
        if isinstance(first, Reference):
            if (first, second) not in seen:
                seen.add((first, second))
                nodes = tables[0][first.number], tables[1][second.number]
                if not (tolerant and _are_close_arrays(*nodes)):
                    pairs.append((_sorted(nodes[0]), _sorted(nodes[1]), path))
        elif isinstance(first, dict):
            pairs += (
                (first[key], second[key], f"{path}.{key}".lstrip(".")) for key in first if key in second
            )
        elif isinstance(first, tuple):
            if len(first) != len(second):
                return path
            pairs += ((one, other, path) for one, other in zip(first, second, strict=True))
        elif first != second and (first == first or second == second):
            is_close = are_close if isinstance(first, float) else are_same_picture
            if not (tolerant and is_close(first, second)):
                return path
    return None


def _are_close_arrays(old: tuple[Any, ...], new: tuple[Any, ...]) -> bool:
    """Of two nodes. That of an array or a numpy scalar has its type second and its bytes last."""
    if old[0] not in ("array", "scalar") or old[:-1] != new[:-1] or not isinstance(old[1], str):
        return False
    if (dtype := np.dtype(old[1])).kind in "fc":
        return bool(np.all(are_close(np.frombuffer(old[-1], dtype), np.frombuffer(new[-1], dtype))))
    shape = old[2] if old[0] == "array" else ()
    return dtype == np.uint8 and are_same_picture(*(np.ndarray(shape, dtype, one[-1]) for one in (old, new)))


def _sorted(node: tuple[Any, ...]) -> tuple[Any, ...]:
    """Of a set's objects only their number counts, since nothing tells which is to be paired with which."""
    if node[0] not in ("set", "frozenset"):
        return node
    return tuple(sorted("" if "Reference(" in text else text for text in map(repr, node[1])))
