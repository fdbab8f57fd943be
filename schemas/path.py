"""A route over the floor, as planners send it and followers and dashboards take it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, FiniteFloat, model_validator

from clew.schemas.message import Message
from clew.schemas.pose import Pose

Point = tuple[float, float]


class Path(Message):
    """Straight lines through `points`, each x, y in metres. A path with no points says "stand still".

    A robot stops at the last point, and there turns to face `heading` if one is given.
    """

    points: tuple[tuple[FiniteFloat, FiniteFloat], ...]
    length: float
    heading: FiniteFloat | None = None
    speeds: tuple[Annotated[FiniteFloat, Field(gt=0)], ...] = ()
    """The top speed on each line, in place of the pilot's own."""
    radii: tuple[Annotated[FiniteFloat, Field(ge=0)], ...] = ()
    """The radius to which the corner between each two lines is rounded, in place of the pilot's own."""

    @model_validator(mode="after")
    def _has_one_of_each(self) -> Self:
        for name, values, spare in ("speeds", self.speeds, 1), ("radii", self.radii, 2):
            if values and len(values) != (count := max(len(self.points) - spare, 0)):
                raise ValueError(f"{len(self.points)} points need {count} {name} or none, not {len(values)}")
        return self

    def poses(self) -> list[Pose]:
        """Each point, facing the next."""
        headings = [math.atan2(to[1] - at[1], to[0] - at[0]) for at, to in pairwise(self.points)]
        headings += (headings[-1:] or [0.0]) if self.heading is None else [self.heading]
        return [
            Pose(x=x, y=y, heading=heading) for (x, y), heading in zip(self.points, headings, strict=False)
        ]

    @classmethod
    def through(
        cls,
        points: Iterable[Sequence[float]],
        heading: float | None = None,
        speeds: Iterable[float] = (),
        radii: Iterable[float] = (),
    ) -> Self:
        """The path through these points, with its length worked out."""
        corners = tuple((x, y) for x, y in points)
        length = sum(math.dist(*line) for line in pairwise(corners))
        return cls(points=corners, length=length, heading=heading, speeds=tuple(speeds), radii=tuple(radii))
