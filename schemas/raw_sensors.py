"""What passes between the two sensors of Chatterjee et al. (2013, chapter 4) and their signal processing."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from clew.schemas.message import Message

FULL_SCALE = 1023
"""Of a ten-bit converter."""

DETECTOR_BEARINGS_DEG = 80.0, 45.0, 15.0, -15.0, -45.0, -80.0
"""Where the six proximity detectors look, from left to right."""

_Reading = Annotated[int, Field(ge=0, le=FULL_SCALE)]
Triples = tuple[tuple[_Reading, _Reading, _Reading], ...]


class BurstSweep(Message):
    """The bursts of infrared that a ranger is to send again and again: the carrier and length of each.

    With `second_emitter`, that one joins in each burst that follows one which was heard.
    """

    kilohertz: tuple[float, ...]
    cycles: tuple[int, ...]
    second_emitter: bool


class Echoes(Message):
    """For each burst of one sweep, a byte: 1 if the receiver heard it, and else 0."""

    heard: bytes = Field(min_length=1)


class LightSamples(Message):
    """For each proximity detector, three readings with its lamps on and three with them off."""

    lit: Triples
    dark: Triples

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.lit) != len(self.dark):
            raise ValueError("lit and dark must be of the same detectors")
        return self


class Proximity(Message):
    """For each detector, whether something is near, and its lamps' echo as a share of full scale."""

    near: tuple[bool, ...]
    echoes: tuple[float, ...]
