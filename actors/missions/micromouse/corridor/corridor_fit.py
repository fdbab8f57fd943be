"""A mouse's place in its corridor and the walls ahead, from 360 bytes of a picture.

The task is that of Onillon et al. 1995. The method fits the whole lattice of possible walls to the
transitions: see `outline`, `lattice` and `wall_evidence` for its three stages.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.actors.missions.micromouse.corridor import lattice, outline, wall_evidence
from clew.actors.missions.micromouse.corridor.lattice import HEADING, POST_X, POST_Y, Geometry
from clew.schemas import Camera, CorridorFix, MazeScale, Transitions
from clew.schemas.arrays import Floats
from clew.schemas.corridor import LINES

Bytes = NDArray[np.uint8]

_HEADINGS_TRIED = 5
_CONVINCING = 0.9  # the share of votes on an edge that ends the search
_ACCEPTABLE = 0.65
_FEWEST_VOTES = 3.0
_MANY_VOTES = 12.0
_VAGUEST = 0.015  # cells; a few points that pin an axis down no better are probably not on it
_LOOSE_HEADING = math.radians(0.3)
_WIDEST = math.radians(46)  # a little over half a quarter turn, so that a diagonal always has a fix
_REACH = 4.0  # cells
# What no number of points averages away, along, sideways and in heading.
_LEAST_SIGMAS = (0.0003, 0.00015, math.radians(0.03))


class Match(NamedTuple):
    shape: Geometry
    pose: Floats
    covariance: Floats
    votes: float  # of the points that lie on an edge
    weak_axis: int | None = None  # one that rests on a few points only

    def sigma(self, unknown: int, lever: float = 0.0) -> float:
        """The standard deviation of an unknown plus `lever` times the heading."""
        entry = self.covariance.item
        variance = entry(unknown, unknown) + lever * (
            2 * entry(unknown, HEADING) + lever * entry(HEADING, HEADING)
        )
        return math.hypot(math.sqrt(variance), _LEAST_SIGMAS[unknown]) * (
            2 if unknown == self.weak_axis else 1
        )


class CorridorFit:
    """Call it with the transitions of a picture. It keeps nothing from one picture to the next."""

    def __init__(self, camera: Camera, scale: MazeScale) -> None:
        self._camera = camera
        self._table = outline.floor_table(camera, _REACH * scale.cell)
        half_wall, top_scale = scale.wall_thickness / 2, 1 - scale.wall_height / camera.height
        self._shape = Geometry(scale.cell, half_wall, camera.height, top_scale, half_wall)
        self.shapes = self._shape, self._shape._replace(rim=-half_wall)
        """With light tops, and with tops like the floor."""

    def __call__(self, transitions: Transitions) -> CorridorFix:
        lines = np.array(transitions.lines)  # a read-only array would make numba compile everything again
        if not np.count_nonzero(lines[:, 1]):
            return CorridorFix(blind=True)
        points = self.points(lines)
        total = float(np.add.reduce(points[:, outline.VOTES]))
        match = self.match(points, total)
        if match is None or abs(match.pose[HEADING]) > _WIDEST:
            return CorridorFix()
        return self._describe(lines, match, total)

    def points(self, lines: Bytes) -> Floats:
        return outline.outline_points(lines, self._table)

    def warm_up(self) -> None:
        """Compile or load every loop now, so that the first picture does not wait for it."""
        lines = np.ones((LINES, 3), np.uint8)
        points = outline.outline_points(lines, self._table)
        outline.likely_headings(points)
        lattice.misses(points, np.zeros(5), self._shape)
        self._describe(lines, _match(points, 0.0, self._shape, 0.0), 0.0)

    def match(self, points: Floats, total: float) -> Match | None:
        """The lattice that explains most of the points, which have `total` votes; None if none will do."""
        best = None
        for heading in outline.likely_headings(points)[:_HEADINGS_TRIED]:
            for shape in self.shapes:
                match = _match(points, heading, shape, total)
                # Earlier guesses are the likelier ones, so a later one must be clearly better.
                if best is None or match.votes >= best.votes + _FEWEST_VOTES:
                    best = match
                if best.votes >= _CONVINCING * total:
                    return best
        return best if best and best.votes >= _ACCEPTABLE * total else None

    def _describe(self, lines: Bytes, match: Match, total: float) -> CorridorFix:
        cell = self._shape.cell
        post_x, post_y, heading = match.pose[:3].tolist()
        cos, sin = math.cos(heading), math.sin(heading)
        # From the axle to the camera, along and left of the corridor.
        ahead = cos * self._camera.ahead - sin * self._camera.left
        aside = sin * self._camera.ahead + cos * self._camera.left

        lateral, to_edge = cell / 2 - (post_y + aside) % cell, (post_x + ahead) % cell
        # No mouse is that close to the line of the posts, so the few points were something else.
        has_lateral = abs(lateral) <= (cell / 5 if match.weak_axis == POST_Y else cell / 2)
        has_edge = not math.isnan(to_edge)
        to_edge_sigma = match.sigma(POST_X, -aside)

        if not has_edge:
            # Points that are left over may be a wall across the way.
            is_plain = match.votes >= _CONVINCING * total
            distances = [0.01 * cell, 0.5 * cell, 0.99 * cell] if is_plain else []
        elif min(to_edge, cell - to_edge) < to_edge_sigma:
            distances = [to_edge, to_edge + (cell if to_edge < cell / 2 else -cell)]
        else:
            distances = [to_edge]
        centre, doubt = (-lateral - aside, 0.0) if has_lateral else (-aside, cell / 6)
        counts = wall_evidence.survey(lines, self._table, heading, centre, doubt, self._shape)
        edges = [distance - ahead for distance in distances]
        return CorridorFix(
            heading=heading,
            lateral=lateral if has_lateral else None,
            to_edge=to_edge if has_edge else None,
            walls=wall_evidence.read_walls(counts, edges, centre, match.shape),
            heading_sigma=match.sigma(HEADING),
            lateral_sigma=match.sigma(POST_Y, ahead) if has_lateral else None,
            to_edge_sigma=to_edge_sigma if has_edge else None,
        )


def _match(points: Floats, heading: float, shape: Geometry, total: float) -> Match:
    """Fit the axis that shows best, then the other if it explains most of the points left over."""
    pose = np.array([math.nan, math.nan, heading, 0.0, 0.0])
    along, aside = lattice.vote(points, pose, POST_X, shape), lattice.vote(points, pose, POST_Y, shape)
    first, second = (POST_X, POST_Y) if along[1] > aside[1] else (POST_Y, POST_X)
    pose[first] = (along, aside)[first][0]
    voted = pose.copy()
    lattice.refine(points, pose, shape, 4.0)
    alone = Match(shape, pose, *lattice.refine(points, pose, shape, 2.5))
    if total - alone.votes < _FEWEST_VOTES:
        return alone

    # Short edges on one axis tell the heading less well than the edge that proposed it.
    pose = voted if alone.sigma(HEADING) > _LOOSE_HEADING else pose.copy()
    pose[second], votes = lattice.vote(points, pose, second, shape)
    if votes < 0.7 * _FEWEST_VOTES:
        return alone
    for tolerance in (3.5, 2.0):
        covariance, support = lattice.refine(points, pose, shape, tolerance)
    gain, left_over = support - alone.votes, total - support
    if gain >= _MANY_VOTES:
        return Match(shape, pose, covariance, support) if gain > left_over else alone
    # A few points can be explained by chance, so they must leave few others unexplained.
    is_sharp = covariance[second, second] < (_VAGUEST * shape.cell) ** 2
    if gain >= _FEWEST_VOTES and left_over <= gain / 2 + 1 and is_sharp:
        return Match(shape, pose, covariance, support, second)
    return alone
