"""Layer 2 of chapter 3 of Chatterjee, Rakshit and Singh (2013): to a subgoal by a ring of infrared sensors.

A sensor above its threshold obstructs every direction in which the body would pass too near to what it
feels. Of the free directions to the left and to the right, the robot takes the one nearer to the ideal,
drives a step, and chooses again. The less room there is ahead, the slower it goes.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from clew.schemas import Pose, wrap_angle
from clew.schemas.arena import Point
from clew.schemas.arrays import Floats
from clew.schemas.subgoal import InfraredRing

_MEMORY = 2.0  # seconds; the ring has gaps, and a turn must not lose a corner in one
_SATURATED = 0.9  # a level from which the thing may be nearer than the sensor can tell
_TURNS = np.radians(np.arange(5, 181, 5))
_AHEAD = 0.15  # metres that must be free for a direction to be taken
_STOP = 0.025
_GEARS = 4
_LOYALTY = math.radians(60)  # by which the other side must be shorter once a detour has begun


@dataclass(frozen=True)
class Manners:
    body: float = 0.4
    margin: float = 0.04
    step: float = 0.08


class Choice(NamedTuple):
    """`direction` is in the world, and `pace` is a share of the top speed."""

    action: Literal["straight", "detour", "occupied", "blocked"]
    direction: float = 0.0
    pace: float = 0.0


class Avoider:
    def __init__(self, ring: InfraredRing, manners: Manners) -> None:
        self._ring, self._manners = ring, manners
        self._width = manners.body / 2 + manners.margin
        bearings = np.radians(ring.bearings_deg)
        self._axes = np.column_stack([np.cos(bearings), np.sin(bearings)])
        self._memory: deque[tuple[float, Floats]] = deque()
        self._in_range = self.felt = np.empty((0, 2))
        self.begin()

    def begin(self) -> None:
        """For a new subgoal."""
        self._side = 0
        self._leg: tuple[Point, float] | None = None  # where the present step began, and its direction

    def sense(self, levels: Floats, pose: Pose, now: float) -> None:
        distances = np.where(levels < _SATURATED, self._ring.distances(levels), self._ring.nearest * 0.7)
        points = pose.to_world(self._axes * (self._manners.body / 2 + distances[:, None]))
        self._in_range = points[distances < self._ring.farthest]
        self._memory.append((now, points[levels >= self._ring.thresholds]))
        while self._memory[0][0] < now - _MEMORY:
            self._memory.popleft()
        self.felt = np.vstack([points for _, points in self._memory])

    def choose(self, pose: Pose, subgoal: Point) -> Choice:
        here = pose.x, pose.y
        remaining, ideal = math.dist(here, subgoal), math.atan2(subgoal[1] - pose.y, subgoal[0] - pose.x)
        if self._leg and math.dist(here, self._leg[0]) < self._manners.step:
            direction = self._leg[1]
            if self._room(self.felt, here, direction) > _AHEAD / 2:
                return Choice("detour", direction, self._pace(here, direction))
        self._leg = None
        room = self._room(self.felt, here, ideal)
        if room >= min(remaining, _AHEAD):
            return Choice("straight", ideal, self._pace(here, ideal))
        if np.hypot(*(self.felt - subgoal).T).min() < self._width:
            return Choice("straight", ideal, 1 / _GEARS) if room > _STOP else Choice("occupied")

        detours = []
        for side in 1, -1:
            is_free = self._rooms(self.felt, here, ideal + side * _TURNS) >= _AHEAD
            if is_free.any():
                turn = float(_TURNS[is_free.argmax()])
                detours.append((turn + _LOYALTY * (side == -self._side), side, turn))
        if not detours:
            return Choice("blocked")
        _, self._side, turn = min(detours)
        self._leg = here, wrap_angle(ideal + self._side * turn)
        return Choice("detour", self._leg[1], self._pace(here, self._leg[1]))

    def _pace(self, here: Point, direction: float) -> float:
        share = min(self._room(self._in_range, here, direction) / self._ring.farthest, 1.0)
        return max(math.floor(share * _GEARS), 1) / _GEARS

    def _room(self, points: Floats, here: Point, direction: float) -> float:
        return float(self._rooms(points, here, np.array([direction]))[0]) if len(points) else math.inf

    def _rooms(self, points: Floats, here: Point, directions: Floats) -> Floats:
        """How far the body and its margin can go in each direction."""
        east, north = (points - here).T
        cos, sin = np.cos(directions)[:, None], np.sin(directions)[:, None]
        along, aside = east * cos + north * sin, north * cos - east * sin
        depth = self._width**2 - aside**2
        rooms = np.where((depth > 0) & (along > 0), along - np.sqrt(abs(depth)), np.inf)
        return np.asarray(rooms.min(axis=1, initial=np.inf))
