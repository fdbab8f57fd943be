"""The base of everything that actors exchange or take as a structured parameter."""

from typing import Any

from pydantic import BaseModel, ConfigDict

# Python's own since 3.12.
_HASH_OF_NONE = 0xFCA86420


class Message(BaseModel):
    """A frozen, validated value. Fields may be plain data, other messages or numpy arrays."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, populate_by_name=True, defer_build=True
    )

    def __hash__(self) -> int:
        """The same in every process, so that a set of messages has one order."""
        values = tuple(self.__dict__.get(name) for name in self.__pydantic_fields__)
        return hash(_without_addresses(values[0] if len(values) == 1 else values)) if values else 0


def _without_addresses(value: Any) -> Any:
    """NaN hashes by its address, and so does None in Python 3.11."""
    if value is None or (isinstance(value, float) and value != value):
        return _HASH_OF_NONE
    if isinstance(value, tuple):
        return tuple(map(_without_addresses, value))
    if isinstance(value, frozenset):
        return frozenset(map(_without_addresses, value))
    return value
