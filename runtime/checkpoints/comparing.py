"""Where two saved states differ. What equal objects they share, and their sets' order, do not count."""

from collections import deque
from typing import Any

from clew.runtime.checkpoints.loading import Reference, unpack


def first_difference(old: bytes, new: bytes) -> str | None:
    """The path to it. An attribute that only one of them has is a change of code, and no difference."""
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
                pairs.append((_sorted(tables[0][first.number]), _sorted(tables[1][second.number]), path))
        elif isinstance(first, dict):
            pairs += (
                (first[key], second[key], f"{path}.{key}".lstrip(".")) for key in first if key in second
            )
        elif isinstance(first, tuple):
            if len(first) != len(second):
                return path
            pairs += ((one, other, path) for one, other in zip(first, second, strict=True))
        elif first != second and (first == first or second == second):
            return path
    return None


def _sorted(node: tuple[Any, ...]) -> tuple[Any, ...]:
    """Of a set's objects only their number counts, since nothing tells which is to be paired with which."""
    if node[0] not in ("set", "frozenset"):
        return node
    return tuple(sorted("" if "Reference(" in text else text for text in map(repr, node[1])))
