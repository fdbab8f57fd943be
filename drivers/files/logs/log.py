"""A robot's log, whatever file it came from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas import InputError, Message, Pose
from clew.schemas.odometry import Odometry
from clew.schemas.range_bearing import RangeBearings


class Survey(Message):
    """Where landmarks truly stand. It is not drawn, as its frame need not be the map's."""

    ids: NDArray[np.int64]
    positions: NDArray[np.float64]


class Entry(NamedTuple):
    """A move that ends at the stamp, what was seen there, and the true pose as seen from the first."""

    stamp: float
    odometry: Odometry
    sightings: RangeBearings | None = None
    truth: Pose | None = None


class Log(NamedTuple):
    entries: Iterable[Entry]
    survey: Survey | None = None
    """In the frame of the true poses, if there are any."""
    has_truth: bool = False
    notes: tuple[str, ...] = ()
    """What was left out, for the user to know."""


def whole(number: float, file: str, line: int) -> int:
    """An id."""
    if number != int(number) or abs(number) > 2**53:
        raise InputError(f"found {number:g} where an id belongs. Make it a whole number.", file, line)
    return int(number)
