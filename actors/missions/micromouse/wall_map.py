"""A map of a maze's walls, each open, present or unknown by the evidence so far.

Each sighting votes on the walls that it shows, and near walls count for more than far ones (after
Onillon et al. 1995, section 2.4). The sum is bounded, so a misread wall is corrected by a later look.
"""

import math
from collections import defaultdict

import numpy as np

from clew.schemas import Camera, Heading, Maze, MazeRules, Wall
from clew.schemas.maze import Cell, wall_index
from clew.schemas.sighting import Sighting

_WallKey = tuple[bool, Cell]

# Each wall of a fix: cells ahead, quarter turns from straight on, and the weight of one vote.
_VOTES = {
    "front0": (0, 0, 2.0),
    "left1": (1, 1, 1.0),
    "right1": (1, -1, 1.0),
    "front1": (1, 0, 1.0),
    "left2": (2, 1, 0.4),
    "right2": (2, -1, 0.4),
    "front2": (2, 0, 0.4),
}
_CONVINCED = 3.0
_MOST_PER_WEIGHT = 9.0  # so that a long stare from afar is still outvoted by a short look from near
_WIDEST_VIEW = math.radians(12)
_FIRM = 8.0  # the support that only a near look gives
_BOUNDARY_DOUBT = 0.1  # of a cell


class WallMap:
    """The outer walls are known from the rules; a gap that the mouse has driven through is open for good."""

    def __init__(self, rules: MazeRules, camera: Camera) -> None:
        self._rules = rules
        bottom_of_picture = np.array([[(camera.columns - 1) / 2, camera.rows - 1]])
        self._nearest_seen = float(camera.to_floor(bottom_of_picture)[0, 0])
        vertical = np.full((rules.columns + 1, rules.rows), Wall.UNKNOWN, np.uint8)
        horizontal = np.full((rules.columns, rules.rows + 1), Wall.UNKNOWN, np.uint8)
        vertical[[0, -1], :] = horizontal[:, [0, -1]] = Wall.PRESENT
        self._walls = {True: vertical, False: horizontal}
        self._evidence: defaultdict[_WallKey, float] = defaultdict(float)
        self._driven: set[_WallKey] = set()
        self._passed = rules.start, rules.heading
        self._firm: set[_WallKey] = set()
        self.contradictions = 0
        """How often a wall that was certain, or seen well, has been seen to be otherwise."""
        self._against: defaultdict[_WallKey, float] = defaultdict(float)
        self._in_view: dict[tuple[Cell, Heading], list[tuple[str, _WallKey, float]]] = {}

    def maze(self) -> Maze:
        return Maze(
            rules=self._rules, vertical=self._walls[True].copy(), horizontal=self._walls[False].copy()
        )

    def add(self, sighting: Sighting) -> bool:
        """Count a sighting's votes, and say whether the map changed."""
        pose = sighting.pose
        if not sighting.agrees:
            return False
        quarters = round(pose.heading / (math.pi / 2))
        heading = Heading(quarters % 4)
        if abs(pose.heading - quarters * math.pi / 2) > _WIDEST_VIEW:
            return False
        changed = self._move((pose.x, pose.y), heading)
        if (cell := self._cell_meant(sighting, heading)) is None:
            return changed
        for name, key, weight in self._walls_in_view(cell, heading):
            is_present = getattr(sighting.fix.walls, name)
            if is_present is None and name == "front0" and self._shows_clear_floor(sighting, cell, heading):
                is_present = False
            if is_present is None:
                continue
            if key in self._driven or self._is_outer(key):
                self._check(key, is_present, weight)
            else:
                changed |= self._vote(key, 1 if is_present else -1, weight)
        return changed

    def _cell_meant(self, sighting: Sighting, heading: Heading) -> Cell | None:
        """The cell that the fix calls the mouse's own. At a boundary that need not be the one it is in."""
        scale, pose, to_edge = self._rules.scale, sighting.pose, sighting.fix.to_edge
        east, north = heading.beyond((0, 0))
        if to_edge is not None:
            to_centre = to_edge - scale.cell / 2
            return scale.cell_at(pose.x + east * to_centre, pose.y + north * to_centre)
        along = (pose.x if east else pose.y) / scale.cell
        return scale.cell_at(pose.x, pose.y) if abs(along - round(along)) > _BOUNDARY_DOUBT else None

    def _shows_clear_floor(self, sighting: Sighting, cell: Cell, heading: Heading) -> bool:
        """Whether a plain corridor runs over the place of the cell's front wall.

        With no edge to measure by, a fix cannot tell that this place is in the picture, but the pose can.
        """
        fix, pose, scale = sighting.fix, sighting.pose, self._rules.scale
        if fix.to_edge is not None or fix.walls.front1 is not False:
            return False
        (x, y), (east, north) = scale.centre(cell), heading.beyond((0, 0))
        to_edge = (x - pose.x) * east + (y - pose.y) * north + scale.cell / 2
        return to_edge - scale.wall_thickness / 2 > self._nearest_seen

    def _walls_in_view(self, cell: Cell, heading: Heading) -> list[tuple[str, _WallKey, float]]:
        if (cell, heading) not in self._in_view:
            walls = self._in_view[cell, heading] = []
            for name, (ahead, quarters, weight) in _VOTES.items():
                owner, side = heading.beyond(cell, ahead), heading.turned(quarters)
                if self._rules.contains(owner):
                    walls.append((name, wall_index(owner, side), weight))
        return self._in_view[cell, heading]

    def _is_outer(self, key: _WallKey) -> bool:
        is_vertical, (x, y) = key
        return x in (0, self._rules.columns) if is_vertical else y in (0, self._rules.rows)

    def _check(self, key: _WallKey, is_present: bool, weight: float) -> None:
        """A certain wall takes no votes, but near ones against it mean that the mouse is somewhere else."""
        if is_present != (key in self._driven):
            self._against.pop(key, None)
        elif weight >= 1:
            before = self._against[key]
            self._against[key] += weight
            self.contradictions += before < _CONVINCED <= self._against[key]

    def _vote(self, key: _WallKey, sign: int, weight: float) -> bool:
        support = sign * self._evidence[key]
        if support >= weight * _MOST_PER_WEIGHT:
            return False
        support += weight
        self._evidence[key] = sign * support
        if support >= _CONVINCED:
            if key in self._firm and self._walls[key[0]][key[1]] == Wall.UNKNOWN:
                self._firm.remove(key)
                self.contradictions += 1
            if support >= _FIRM:
                self._firm.add(key)
            return self._set(key, Wall.PRESENT if sign > 0 else Wall.OPEN)
        # A verdict stands until half of what it took is gone, so one odd frame does not make it flicker.
        opposite = Wall.OPEN if sign > 0 else Wall.PRESENT
        if support > -_CONVINCED / 2 and self._walls[key[0]][key[1]] == opposite:
            return self._set(key, Wall.UNKNOWN)
        return False

    def _move(self, place: tuple[float, float], heading: Heading) -> bool:
        """Open the gap behind the mouse once it is well into the next cell."""
        rules, scale = self._rules, self._rules.scale
        cell = scale.cell_at(*place)
        if math.dist(place, scale.centre(cell)) > scale.cell / 4:
            return False
        (before, set_out), self._passed = self._passed, (cell, heading)
        if (
            set_out != heading  # by smooth turns it can get round a wall between two such sightings
            or cell != heading.beyond(before)
            or not rules.contains(cell)
            or not rules.contains(before)
        ):
            return False
        key = wall_index(before, heading)
        self._driven.add(key)
        return self._set(key, Wall.OPEN)

    def _set(self, key: _WallKey, wall: Wall) -> bool:
        is_vertical, index = key
        changed = self._walls[is_vertical].item(index) != wall
        self._walls[is_vertical][index] = wall
        return changed
