"""A mouse's place in its corridor and the walls ahead, from 360 bytes of a picture.

The task is that of Onillon et al. 1995. The method fits the whole lattice of possible walls to the
transitions: see `outline`, `lattice` and `wall_evidence` for its three stages.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.actors.vision import lattice, outline, wall_evidence
from clew.actors.vision.lattice import HEADING, POST_X, POST_Y, Geometry
from clew.actors.vision.wall_evidence import FRONT, LEFT, RIGHT, UNKNOWN
from clew.schemas import Camera, CorridorFix, CorridorWalls, MazeScale, Transitions
from clew.schemas.corridor import LINES

Floats = NDArray[np.float64]

_HEADINGS_TRIED = 5
_CONVINCING = 0.9  # the share of votes on an edge that ends the search
_ACCEPTABLE = 0.6
_FEWEST_VOTES = 3.0
_MANY_VOTES = 12.0
_VAGUEST = 0.015  # cells; a few points that pin an axis down no better are probably not on it
_REACH = 4.0  # cells
_WALL_PLACES = {
    "front0": (0, FRONT),
    "left1": (1, LEFT),
    "right1": (1, RIGHT),
    "front1": (1, FRONT),
    "left2": (2, LEFT),
    "right2": (2, RIGHT),
    "front2": (2, FRONT),
}


class _Match(NamedTuple):
    pose: Floats
    covariance: Floats
    votes: float
    weak_axis: int | None = None


class CorridorFit:
    """Call it with the transitions of a picture. It keeps nothing from one picture to the next."""

    def __init__(self, camera: Camera, scale: MazeScale) -> None:
        self._camera = camera
        self._table = outline.floor_table(camera, _REACH * scale.cell)
        half_wall, top_scale = scale.wall_thickness / 2, 1 - scale.wall_height / camera.height
        self._shape = Geometry(scale.cell, half_wall, camera.height, top_scale, half_wall)
        self._dark_tops = self._shape._replace(rim=-half_wall)

    def __call__(self, transitions: Transitions) -> CorridorFix:
        lines = np.array(transitions.lines)  # a read-only array would make numba compile everything again
        if not np.count_nonzero(lines[:, 1]):
            return CorridorFix(blind=True)
        match = self._search(outline.outline_points(lines, self._table))
        if match is None:
            return CorridorFix()
        return self._describe(lines, match)

    def warm_up(self) -> None:
        """Compile or load every loop now, so that the first picture does not wait for it."""
        lines = np.ones((LINES, 3), np.uint8)
        points = outline.outline_points(lines, self._table)
        outline.likely_headings(points)
        self._describe(lines, _match(points, 0.0, self._shape, 0.0))

    def _search(self, points: Floats) -> _Match | None:
        total = float(np.add.reduce(points[:, outline.VOTES]))
        best = None
        for heading in outline.likely_headings(points)[:_HEADINGS_TRIED]:
            for shape in (self._shape, self._dark_tops):
                match = _match(points, heading, shape, total)
                if best is None or match.votes > best.votes + 2:
                    best = match
                if best.votes >= _CONVINCING * total:
                    return best
        return best if best and best.votes >= _ACCEPTABLE * total else None

    def _describe(self, lines: NDArray[np.uint8], match: _Match) -> CorridorFix:
        cell = self._shape.cell
        post_x, post_y, heading = match.pose[:3].tolist()
        cos, sin = math.cos(heading), math.sin(heading)
        # From the axle to the camera, along and left of the corridor.
        ahead = cos * self._camera.ahead - sin * self._camera.left
        aside = sin * self._camera.ahead + cos * self._camera.left
        covariance = match.covariance.tolist()
        heading_sigma = math.hypot(1.3 * math.sqrt(covariance[HEADING][HEADING]), math.radians(0.04))

        def sigma(axis: int, lever: float, least: float) -> float:
            variance = covariance[axis][axis] + lever * (
                2 * covariance[axis][HEADING] + lever * covariance[HEADING][HEADING]
            )
            return math.hypot(1.3 * math.sqrt(variance), least)

        lateral = to_edge = lateral_sigma = to_edge_sigma = None
        if not math.isnan(post_y):
            lateral, lateral_sigma = cell / 2 - (post_y + aside) % cell, sigma(POST_Y, ahead, 0.0002)
            if match.weak_axis == POST_Y and abs(lateral) > cell / 4:
                # No mouse is this close to the line of the posts, so the few points were something else.
                lateral = lateral_sigma = None
        if not math.isnan(post_x):
            to_edge, to_edge_sigma = (post_x + ahead) % cell, sigma(POST_X, -aside, 0.0005)

        centre = -(lateral or 0.0) - aside
        doubt = cell / 6 if lateral is None else 0.0
        counts = wall_evidence.survey(lines, self._table, heading, centre, doubt, self._shape)
        if to_edge is None or to_edge_sigma is None:
            distances = [cell * share for share in (0.01, 0.5, 0.99)]
        elif min(to_edge, cell - to_edge) < 1.5 * to_edge_sigma:
            distances = [to_edge, to_edge + (cell if to_edge < cell / 2 else -cell)]
        else:
            distances = [to_edge]
        readings = [
            wall_evidence.read_walls(counts, distance - ahead, centre, self._shape).tolist()
            for distance in distances
        ]
        walls = {}
        for name, (index, side) in _WALL_PLACES.items():
            verdicts = {reading[index][side] for reading in readings}
            if len(verdicts) == 1 and UNKNOWN not in verdicts:
                walls[name] = bool(verdicts.pop())
        return CorridorFix(
            heading=heading,
            lateral=lateral,
            to_edge=to_edge,
            walls=CorridorWalls(**walls),
            heading_sigma=heading_sigma,
            lateral_sigma=lateral_sigma,
            to_edge_sigma=to_edge_sigma,
        )


def _match(points: Floats, heading: float, shape: Geometry, total: float) -> _Match:
    """Fit the axis that shows best, then the other if it explains most of the points left over."""
    pose = np.array([math.nan, math.nan, heading, 0.0, 0.0])
    along, aside = (lattice.vote(points, pose, axis, shape) for axis in (POST_X, POST_Y))
    first, second = (POST_X, POST_Y) if along[1] > aside[1] else (POST_Y, POST_X)
    pose[first] = (along, aside)[first][0]
    lattice.refine(points, pose, shape, 4.0)
    covariance, support = lattice.refine(points, pose, shape, 2.5)
    alone = _Match(pose.copy(), covariance, support)
    if total - support < _FEWEST_VOTES:
        return alone
    pose[second], votes = lattice.vote(points, pose, second, shape)
    if votes < _FEWEST_VOTES * 0.7:
        return alone
    for tolerance in (3.5, 2.0):
        covariance, support = lattice.refine(points, pose, shape, tolerance)
    gain = support - alone.votes
    # A few points can be explained by chance, so they must leave few others unexplained.
    if gain < _FEWEST_VOTES or total - support > (gain if gain >= _MANY_VOTES else gain / 2 + 1):
        return alone
    if gain < _MANY_VOTES and covariance[second, second] > (_VAGUEST * shape.cell) ** 2:
        return alone
    return _Match(pose, covariance, support, second if gain < _MANY_VOTES else None)
