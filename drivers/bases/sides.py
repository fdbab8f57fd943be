"""Which wheels are wired the other way round."""

from typing import Annotated, Literal

from pydantic import Field

Sides = Literal["none", "left", "right", "both"]
Reverse = Annotated[Sides, Field(description="wheels that run backwards when told to go forwards")]
ReverseEncoders = Annotated[Sides, Field(description="encoders that count against their motor")]


def signs(sides: Sides) -> tuple[int, int]:
    return -1 if sides in ("left", "both") else 1, -1 if sides in ("right", "both") else 1
