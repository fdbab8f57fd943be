"""The value of every parameter, whether a graph set it or not, and how defaults have changed since."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from clew.runtime.messages import codec
from clew.schemas import File
from clew.schemas.secrets import without_passwords


def effective(value: Any) -> Any:
    """Validated parameters as JSON data at every depth, with a file's name in place of its content."""
    if isinstance(value, File):
        return value.name
    if isinstance(value, BaseModel | dict):
        return {str(key): effective(inner) for key, inner in dict(value).items()}
    if isinstance(value, list | tuple):
        return [effective(inner) for inner in value]
    if isinstance(value, float):
        return float(value)
    try:
        return codec.jsonable(codec.plain(value))
    except (TypeError, ValueError, OverflowError):
        return f"<{type(value).__name__}>"


class ChangedDefault(NamedTuple):
    path: tuple[str, ...]
    recorded: Any
    current: Any


def changed_defaults(
    recorded: dict[str, Any], current: dict[str, Any], given: dict[str, Any], path: tuple[str, ...] = ()
) -> Iterator[ChangedDefault]:
    """Compares two sets of effective parameters where the graph gave no value."""
    for key in (key for key in current if key in recorded):
        old, new = recorded[key], current[key]
        if key not in given:
            old = with_new_fields(old, new)
            if codec.jsonable(old) != codec.jsonable(without_passwords(new)):
                yield ChangedDefault((*path, key), old, new)
        elif all(isinstance(value, dict) for value in (old, new, given[key])):
            yield from changed_defaults(old, new, given[key], (*path, key))


def with_value(params: dict[str, Any], path: tuple[str, ...], value: Any) -> dict[str, Any]:
    key, *inside = path
    return params | {key: with_value(params[key], tuple(inside), value) if inside else value}


def with_new_fields(old: Any, new: Any) -> Any:
    """`old`, with the keys that only `new` has, at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return new | {key: with_new_fields(inner, new.get(key)) for key, inner in old.items()}
    if isinstance(old, list | tuple) and isinstance(new, list | tuple) and len(old) == len(new):
        return [with_new_fields(*pair) for pair in zip(old, new, strict=True)]
    return old
