"""An arena with a path painted on its floor, as the line follower's world files describe it."""

import math
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, model_validator

from clew.schemas.arena import Arena, Colour, Point, Thing
from clew.schemas.arrays import Floats
from clew.schemas.pose import wrap_angle

_ARC_STEP = math.radians(10)
_LONGEST = 200.0
_MOST_DASHES = 1000
_BORDER = 0.6


class Course(Arena):
    """Unless the file says otherwise, the robot starts at the first point of `path` and ends at the last."""

    path: tuple[Point, ...] = Field(min_length=2, max_length=200, description="the corners of its middle")
    width: float = Field(0.03, ge=0.001, le=2, description="of the paint")
    rounding: float = Field(0.0, ge=0, le=100, description="the radius of its bends, where there is room")
    dash: float = Field(0.0, ge=0, le=100, description="the length of each dash and gap; 0 for a solid line")
    lane: float = Field(0.0, ge=0, le=5, description="paint two lines so far apart")
    colour: Colour = (225, 225, 225)

    @model_validator(mode="before")
    @classmethod
    def _errand_from_path(cls, given: Any) -> Any:
        try:
            (x, y), (next_x, next_y), *_ = path = TypeAdapter(tuple[Point, ...]).validate_python(
                given["path"]
            )
        except (KeyError, TypeError, ValueError, ValidationError):
            return given  # the fields' own checks say what is wrong
        start = {"x": x, "y": y, "heading": math.atan2(next_y - y, next_x - x)}
        bounds = *(np.min(path, axis=0) - _BORDER).tolist(), *(np.max(path, axis=0) + _BORDER).tolist()
        return {"start": start, "goals": [path[-1]], "bounds": bounds} | given

    @model_validator(mode="after")
    def _can_be_painted(self) -> Self:
        legs = [math.dist(*leg) for leg in pairwise(self.path)]
        if min(legs) < 0.001 or sum(legs) > _LONGEST:
            raise ValueError(f"`path` must not repeat a point at once, nor be longer than {_LONGEST:g} m")
        if np.abs(turns(np.array(self.path))).max() > math.radians(170):
            raise ValueError(
                "`path` doubles back on itself. For a return, make the start the last of `goals`"
            )
        if self.dash and sum(legs) / self.dash > 2 * _MOST_DASHES:
            raise ValueError(f"the path would have over {_MOST_DASHES} dashes. Make `dash` longer")
        return self

    @property
    def is_loop(self) -> bool:
        return self.path[0] == self.path[-1]

    def middle(self) -> Floats:
        """The path's middle, with its bends rounded."""
        corners = np.array(self.path)
        points = [corners[0]]
        for before, corner, after, turn in zip(
            corners, corners[1:], corners[2:], turns(corners)[1:], strict=False
        ):
            room = min(math.dist(before, corner), math.dist(corner, after)) / 2
            slant = math.tan(abs(turn) / 2)
            if (cut := min(self.rounding * slant, 0.99 * room)) < 0.001:
                points.append(corner)
                continue
            radius, (east, north) = (
                math.copysign(cut / slant, turn),
                (corner - before) / math.dist(before, corner),
            )
            angles = np.linspace(0, turn, math.ceil(abs(turn) / _ARC_STEP) + 1)
            arc = np.column_stack([radius * np.sin(angles) - cut, radius * (1 - np.cos(angles))])
            points.extend(corner + arc @ [[east, north], [-north, east]])
        return np.array([*points, corners[-1]])

    def contents(self) -> tuple[Thing, ...]:
        middle = self.middle()
        lines = [_beside(middle, side * self.lane / 2) for side in (1, -1)] if self.lane else [middle]
        strokes = [dash for line in lines for dash in _dashes(line, self.dash)] if self.dash else lines
        strips = (strip for stroke in strokes for strip in _strips(stroke, self.width))
        return (
            *(Thing(corners=strip, height=0, colour=self.colour) for strip in strips),
            *super().contents(),
        )


def turns(line: Floats) -> Floats:
    """The angle by which a line turns at each of its points."""
    east, north = np.diff(line, axis=0).T
    return np.array([0.0, *map(wrap_angle, np.diff(np.arctan2(north, east))), 0.0])


def _beside(line: Floats, left: float) -> Floats:
    east, north = np.diff(line, axis=0).T
    halves = turns(line) / 2
    headings = np.arctan2([north[0], *north], [east[0], *east]) + halves
    normals: Floats = np.column_stack([-np.sin(headings), np.cos(headings)]) / np.cos(halves)[:, None]
    return line + left * normals


def _dashes(line: Floats, dash: float) -> list[Floats]:
    along = np.cumsum([0, *np.hypot(*np.diff(line, axis=0).T)])
    dashes = []
    for start in np.arange(0, along[-1] - 0.001, 2 * dash):
        end = min(start + dash, along[-1])
        marks = [start, *along[(along > start + 0.001) & (along < end - 0.001)], end]
        dashes.append(np.column_stack([np.interp(marks, along, values) for values in line.T]))
    return dashes


def _strips(line: Floats, width: float) -> list[tuple[Point, ...]]:
    """A rectangle for each leg, long enough to fill the outside of its corners."""
    overlaps = width / 2 * np.tan(np.minimum(np.abs(turns(line)), math.pi / 2) / 2)
    strips = []
    for (start, end), (before, after) in zip(pairwise(line), pairwise(overlaps), strict=True):
        if (length := math.dist(start, end)) > 1e-4:
            ahead = (end - start) / length
            left, start, end = width / 2 * ahead[::-1] * (-1, 1), start - before * ahead, end + after * ahead
            strips.append(
                tuple((float(x), float(y)) for x, y in (start - left, end - left, end + left, start + left))
            )
    return strips
