"""A route over the floor, as planners send it and followers and dashboards take it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Self

from pydantic import FiniteFloat

from clew.schemas.message import Message

Point = tuple[float, float]


class Path(Message):
    """Straight lines through `points`, each x, y in metres. A path with no points says "stand still".

    A robot stops at the last point, and there turns to face `heading` if one is given.
    """

    points: tuple[tuple[FiniteFloat, FiniteFloat], ...]
    length: float
    heading: FiniteFloat | None = None

    @classmethod
    def through(cls, points: Iterable[Sequence[float]], heading: float | None = None) -> Self:
        """The path through these points, with its length worked out."""
        corners = tuple((x, y) for x, y in points)
        return cls(
            points=corners, length=sum(math.dist(*line) for line in pairwise(corners)), heading=heading
        )
