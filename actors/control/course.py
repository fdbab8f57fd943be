"""A path as the straights and arcs that a robot drives, with the places where it must stop."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from clew.schemas import wrap_angle
from clew.schemas.path import Path, Point

SHARP = math.radians(25)
"""A corner of this much that is not rounded is a stop."""

_WIDEST_ROUNDED = math.radians(140)  # an arc in a sharper corner would leave most of the path out
_LEAST_RADIUS = 0.01
_NOTHING = 1e-6


class Piece(NamedTuple):
    """A straight or an arc. `direction` is that at its end, and a positive `curvature` bends to the left."""

    end: Point
    direction: float
    length: float
    curvature: float = 0.0
    speed: float | None = None

    def offsets(self, x: float, y: float) -> tuple[float, float]:
        """How far the end is ahead of a place, and how far the place is to the left of the piece."""
        cos, sin = math.cos(self.direction), math.sin(self.direction)
        east, north = self.end[0] - x, self.end[1] - y
        ahead, left = east * cos + north * sin, east * sin - north * cos
        if not (curvature := self.curvature):
            return ahead, left
        back, out = ahead * curvature, 1 - left * curvature  # from the centre, in radii
        return math.atan2(back, out) / curvature, (1 - math.hypot(back, out)) / curvature

    def distance(self, x: float, y: float) -> float:
        ahead, left = self.offsets(x, y)
        return math.hypot(max(-ahead, ahead - self.length, 0.0), left)

    def direction_at(self, ahead: float) -> float:
        """That far before the end."""
        return self.direction - self.curvature * min(max(ahead, 0.0), self.length)


def straight(start: Point, end: Point, speed: float | None = None) -> Piece:
    return Piece(end, math.atan2(end[1] - start[1], end[0] - start[0]), math.dist(start, end), 0.0, speed)


def lay_out(path: Path, radius: float) -> list[Piece]:
    """The path's corners are rounded to its own radii, else to `radius`, or to less where lines are short."""
    speeds = path.speeds or (None,) * len(path.points)
    radii = path.radii or (radius,) * len(path.points)
    steps = [(index, ends) for index, ends in enumerate(pairwise(path.points)) if ends[0] != ends[1]]
    lines = [straight(*ends, speeds[index]) for index, ends in steps]
    turns = [wrap_angle(after.direction - before.direction) for before, after in pairwise(lines)]
    # How far from its corner each arc would begin and end. The ends of the path have none.
    wanted = [
        radii[index] * math.tan(abs(turn) / 2) if _NOTHING < abs(turn) < _WIDEST_ROUNDED else 0.0
        for (index, _), turn in zip(steps, turns, strict=False)
    ]
    wanted = [0.0, *wanted, 0.0]
    shares = [
        line.length / max(line.length, wanted[index] + wanted[index + 1]) for index, line in enumerate(lines)
    ]
    pieces, used = [], 0.0
    for index, turn in enumerate(turns):
        line, following = lines[index : index + 2]
        cut = wanted[index + 1] * min(shares[index : index + 2])
        if cut < _LEAST_RADIUS * math.tan(abs(turn) / 2):
            cut = 0.0
        pieces.append(line._replace(end=_along(line.end, line, -cut), length=line.length - used - cut))
        if cut:
            curvature = math.tan(turn / 2) / cut
            speed = min(line.speed, following.speed) if line.speed and following.speed else None
            end = _along(line.end, following, cut)
            pieces.append(Piece(end, following.direction, turn / curvature, curvature, speed))
        used = cut
    pieces += [line._replace(length=line.length - used) for line in lines[-1:]]
    return [piece for piece in pieces if piece.length > _NOTHING]


def _along(point: Point, line: Piece, distance: float) -> Point:
    return point[0] + distance * math.cos(line.direction), point[1] + distance * math.sin(line.direction)


class Course:
    """Pieces in order. `index` is that of the one being driven, and `ahead` below is how far its end is."""

    def __init__(self, pieces: list[Piece], index: int = 0) -> None:
        self.pieces, self.index = pieces, index
        self.is_curved = any(piece.curvature for piece in pieces)
        self.kinks = [
            abs(wrap_angle(after.direction_at(after.length) - before.direction))
            for before, after in pairwise(pieces)
        ]
        """The angle at the end of each piece but the last."""
        self.run_on = [0.0] * len(pieces)
        """From the end of each piece to the next stop."""
        for earlier in reversed(range(len(pieces) - 1)):
            if self.kinks[earlier] < SHARP:
                self.run_on[earlier] = pieces[earlier + 1].length + self.run_on[earlier + 1]

    def within(self, ahead: float, behind: float, reach: float) -> Iterator[tuple[Piece, float, float]]:
        """The pieces from `behind` the robot to `reach` before it, with how far on each begins and ends."""
        pieces, index = self.pieces, self.index
        start = ahead - pieces[index].length
        while index > 0 and start > -behind:
            index -= 1
            start -= pieces[index].length
        while index < len(pieces) and (start < reach or index <= self.index):
            yield pieces[index], start, start + pieces[index].length
            start += pieces[index].length
            index += 1

    def eased(self, ahead: float, half: float) -> tuple[float, float]:
        """The mean direction and the mean curvature, from `half` behind the robot to as far before it."""
        direction, turn = self.pieces[self.index].direction_at(ahead), 0.0
        for piece, start, end in self.within(ahead, half, half):
            start, end = max(start, -half), min(end, half)
            if piece.curvature and start < end:
                turn += piece.curvature * (end - start)
                direction += piece.curvature * (end - start) * (half - (start + end) / 2) / (2 * half)
                direction -= piece.curvature * (min(end, 0.0) - min(start, 0.0))
        return direction, turn / (2 * half)
