"""The base of everything that actors exchange or take as a structured parameter."""

from pydantic import BaseModel, ConfigDict


class Message(BaseModel):
    """A frozen, validated value. Fields may be plain data, other messages or numpy arrays."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, populate_by_name=True, defer_build=True
    )
