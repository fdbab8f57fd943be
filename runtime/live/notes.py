"""The control protocol's unit, and its form on the wire: a msgpack map of `op` and its fields."""

import re
from typing import Any, ClassVar, Self

import msgpack
from pydantic import BaseModel, ConfigDict


class Note(BaseModel):
    """Each direct subclass is a family of notes that travel one way, in which `op` tells them apart."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    op: ClassVar[str]
    family: ClassVar[dict[str, type[Any]]]

    def __init_subclass__(cls, op: str | None = None) -> None:
        super().__init_subclass__()
        if Note in cls.__bases__:
            cls.family = {}
        cls.op = op or re.sub(r"\B([A-Z])", r"_\1", cls.__name__).lower()
        cls.family[cls.op] = cls

    def packed(self) -> bytes:
        data: bytes = msgpack.packb({"op": self.op, **vars(self)}, default=vars)
        return data

    @classmethod
    def from_map(cls, fields: Any) -> Self:
        """The note of this family that the map stands for. Raises ValueError if there is none."""
        op = fields.get("op") if isinstance(fields, dict) else None
        if not isinstance(op, str) or op not in cls.family:
            raise ValueError(f"not {cls.__name__}: {fields!r:.80}")
        note: Self = cls.family[op].model_validate(fields)
        return note

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls.from_map(msgpack.unpackb(data, strict_map_key=False))


class Order(Note):
    """Goes down: from a launcher, through any agent and a supervisor, to a worker."""


class News(Note):
    """Goes up the same way, and on to the launcher's clients."""
