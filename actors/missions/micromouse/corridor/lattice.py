"""The pose at which outline points lie on the edges that a maze could have, whichever walls it has.

Seen from above the walls, an outline is made of the feet of faces turned to the camera, the far rims
of wall tops, and the upright corners of posts. Which side of a point is floor tells a foot from a
rim. Votes find the lattice for a proposed heading, and robust Gauss-Newton refines it together with
the camera's rocking. This replaces the two fitted lines of Onillon et al. 1995, sections 2.2 to 2.4.
"""

import math
from typing import NamedTuple

import numpy as np

from clew.actors.missions.micromouse.corridor.least_squares import add_equation, solve
from clew.actors.missions.micromouse.corridor.outline import (
    ACROSS_X,
    ACROSS_Y,
    DOWN_X,
    DOWN_Y,
    OUT_X,
    OUT_Y,
    PRECISION,
    SLANT,
    VOTES,
    X,
    Y,
)
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, subroutine

Pair = tuple[float, float]

# A pose: where some post stands from the camera, along and left of the corridor's axis (NaN if not
# known); the heading; the error in pitch; and by how many steps blur makes the walls look fatter.
POST_X, POST_Y, HEADING, ROCKING, SWELLING = range(5)

_PRIOR_SIGMAS = (0.05, 0.05, 0.2, math.radians(0.3), 0.25)
_POINT_VARIANCE = 0.4**2  # steps
_ON_EDGE = 1.6  # steps
_ASKEW = 0.45  # the sine of the widest angle between the outline and the edge that it lies on
_BINS = 60


class Geometry(NamedTuple):
    cell: float
    half_wall: float
    height: float
    top_scale: float  # a wall top's true distance over that of its projection on the floor
    rim: float  # how far behind a wall's middle its bright part ends: negative if the top is dark


@subroutine
def _turn(x: float, y: float, turn: Pair) -> Pair:
    return turn[0] * x - turn[1] * y, turn[1] * x + turn[0] * y


@subroutine
def _wrap(distance: float, cell: float) -> float:
    return distance - cell * float(np.floor(distance * (1 / cell) + 0.5))


@subroutine
def _wall_middle(place: float, side: float, shape: Geometry) -> Pair:
    """The middle of the wall that has an edge at `place` and floor on `side`, and that edge's scale."""
    if side * place < 0:
        return place - side * shape.half_wall, 1.0
    return place * shape.top_scale - side * shape.rim, shape.top_scale


@subroutine
def _corner(place: Pair, out: Pair, shape: Geometry) -> Pair:
    """From the middle of a post to the corner that would make its outline at this point."""
    side = shape.half_wall if place[0] * out[1] > place[1] * out[0] else -shape.half_wall
    return -side * math.copysign(1.0, place[1]), side * math.copysign(1.0, place[0])


@subroutine
def _tangent(points: Floats, point: int, turn: Pair) -> Pair:
    """The direction of the outline at a point: a unit vector if it is well known, else shorter or zero."""
    slant, length = points[point, SLANT] / 2, 1.0
    if math.isnan(slant):
        return 0.0, 0.0
    if math.isinf(slant):
        slant, length = 1e6, 0.55
    x = points[point, DOWN_X] + slant * points[point, ACROSS_X]
    y = points[point, DOWN_Y] + slant * points[point, ACROSS_Y]
    scale = length / math.sqrt(x * x + y * y)
    return _turn(x * scale, y * scale, turn)


@subroutine
def _may_be_upright(place: Pair, tangent: Pair) -> bool:
    """Upright edges point away from the spot under the camera."""
    sine = place[0] * tangent[1] - place[1] * tangent[0]
    return sine * sine < _ASKEW * _ASKEW * (place[0] * place[0] + place[1] * place[1])


def vote(points: Floats, pose: Floats, axis: int, shape: Geometry) -> Pair:
    """The likeliest place of the posts on one axis, and its votes.

    If the other axis is known, the points that it explains stay out and upright corners join in.
    """
    return _vote(points, pose, axis, shape, np.zeros(_BINS))


@compiled
def _vote(points: Floats, pose: Floats, axis: int, shape: Geometry, tally: Floats) -> Pair:
    turn = math.cos(pose[HEADING]), math.sin(pose[HEADING])
    other = 1 - axis
    for point in range(len(points)):
        place = _turn(points[point, X], points[point, Y], turn)
        out = _turn(points[point, OUT_X], points[point, OUT_Y], turn)
        votes, tangent = points[point, VOTES], _tangent(points, point, turn)
        if not math.isnan(pose[other]):
            middle, _ = _wall_middle(place[other], math.copysign(1.0, out[other]), shape)
            near = abs(_wrap(middle - pose[other], shape.cell)) < shape.cell / _BINS
            if near and abs(tangent[other]) < _ASKEW:
                continue
            corner = _corner(place, out, shape)
            midway = place[other] * (1 + shape.top_scale) / 2
            scale = (midway - _wrap(midway - pose[other], shape.cell) + corner[other]) / (
                place[other] + 1e-12
            )
            if shape.top_scale <= scale <= 1 and _may_be_upright(place, tangent):
                _cast(tally, (place[axis] * scale - corner[axis]) / shape.cell, votes)
        if abs(tangent[axis]) < _ASKEW:
            middle, _ = _wall_middle(place[axis], math.copysign(1.0, out[axis]), shape)
            _cast(tally, middle / shape.cell, votes)
    best, most = 0.0, 0.0
    for index in range(_BINS):
        before, after = tally[index - 1], tally[(index + 1) % _BINS]
        votes = tally[index] + 0.6 * (before + after)
        if votes > most:
            best, most = index + (after - before) / (before + tally[index] + after), votes
    return best * shape.cell / _BINS, most


@subroutine
def _cast(tally: Floats, cells: float, votes: float) -> None:
    place = (cells - np.floor(cells)) * _BINS
    index = int(place)
    tally[index % _BINS] += votes * (1 - (place - index))
    tally[(index + 1) % _BINS] += votes * (place - index)


def refine(points: Floats, pose: Floats, shape: Geometry, tolerance: float) -> tuple[Floats, float]:
    """Move `pose` by one Gauss-Newton step, ignoring points more than `tolerance` steps off any edge.

    Returns its covariance, and the votes that lay on an edge.
    """
    equations = np.zeros((5, 6))
    return equations, _refine(points, pose, shape, tolerance, equations)


@compiled
def _refine(points: Floats, pose: Floats, shape: Geometry, tolerance: float, equations: Floats) -> float:
    for unknown in range(5):
        equations[unknown, unknown] = 1 / (_PRIOR_SIGMAS[unknown] * _PRIOR_SIGMAS[unknown])
        if unknown >= ROCKING:
            equations[unknown, 5] = -pose[unknown] * equations[unknown, unknown]
    support = 0.0
    turn = math.cos(pose[HEADING]), math.sin(pose[HEADING])
    posts = pose[POST_X], pose[POST_Y]
    for point in range(len(points)):
        x, y = points[point, X], points[point, Y]
        rocked = _turn(-shape.height - x * x / shape.height, -x * y / shape.height, turn)
        x, y = _turn(x, y, turn)
        place = x + pose[ROCKING] * rocked[0], y + pose[ROCKING] * rocked[1]
        miss, normal, scale = _nearest_edge(points, point, place, turn, posts, shape)
        miss -= pose[SWELLING]
        if not abs(miss) < tolerance:
            continue
        terms = (
            normal[0] / scale,
            normal[1] / scale,
            normal[0] * place[1] - normal[1] * place[0],
            -normal[0] * rocked[0] - normal[1] * rocked[1],
            1.0,
        )
        closeness = 1 - miss * miss / (tolerance * tolerance)
        weight = closeness * closeness * points[point, PRECISION] / _POINT_VARIANCE
        add_equation(equations, terms, miss, weight)
        if abs(miss) < _ON_EDGE:
            support += points[point, VOTES]
    solve(equations)
    for unknown in range(5):
        pose[unknown] += equations[unknown, 5]
    return support


def misses(points: Floats, pose: Floats, shape: Geometry) -> Floats:
    """For each point, the steps from the nearest edge out to it; infinite if it has none.

    Then how those change with the point's x and y on the floor, and the edge's scale.
    """
    found = np.empty((len(points), 4))
    _misses(points, pose, shape, found)
    return found


@compiled
def _misses(points: Floats, pose: Floats, shape: Geometry, found: Floats) -> None:
    turn = math.cos(pose[HEADING]), math.sin(pose[HEADING])
    for point in range(len(points)):
        place = _turn(points[point, X], points[point, Y], turn)
        miss, normal, scale = _nearest_edge(points, point, place, turn, (pose[POST_X], pose[POST_Y]), shape)
        found[point, 0], found[point, 3] = miss, scale
        found[point, 1], found[point, 2] = _turn(normal[0], normal[1], (turn[0], -turn[1]))


@subroutine
def _nearest_edge(
    points: Floats, point: int, place: Pair, turn: Pair, posts: Pair, shape: Geometry
) -> tuple[float, Pair, float]:
    """The steps from the edge out to the point; its normal in steps a metre; its scale.

    An axis whose `posts` is NaN has no edges, since every comparison with NaN fails.
    """
    out = _turn(points[point, OUT_X], points[point, OUT_Y], turn)
    across = _turn(points[point, ACROSS_X], points[point, ACROSS_Y], turn)
    down = _turn(points[point, DOWN_X], points[point, DOWN_Y], turn)
    tangent = _tangent(points, point, turn)
    miss, normal, edge_scale = math.inf, (0.0, 0.0), 1.0
    for axis in range(2):
        if abs(tangent[axis]) > _ASKEW:
            continue
        per_metre = 1 / math.sqrt(across[axis] ** 2 + down[axis] ** 2)
        # On an edge that lies along the lines, noise decides which side seems to be floor.
        unsure = out[axis] ** 2 < 0.0004 * out[1 - axis] ** 2
        for side in (1.0, -1.0):
            if side * out[axis] > 0 or unsure:
                middle, scale = _wall_middle(place[axis], side, shape)
                steps = side * _wrap(middle - posts[axis], shape.cell) / scale * per_metre
                if abs(steps) < abs(miss):
                    miss, edge_scale = steps, scale
                    normal = (side * per_metre, 0.0) if axis == 0 else (0.0, side * per_metre)
    if abs(miss) < 0.7 or not _may_be_upright(place, tangent):
        return miss, normal, edge_scale
    corner = _corner(place, out, shape)
    midway = (1 + shape.top_scale) / 2
    x = place[0] * midway - _wrap(place[0] * midway - posts[0], shape.cell) + corner[0]
    y = place[1] * midway - _wrap(place[1] * midway - posts[1], shape.cell) + corner[1]
    scale = (x * x + y * y) / (x * place[0] + y * place[1])
    if shape.top_scale <= scale <= 1:
        size = math.sqrt((x * across[1] - y * across[0]) ** 2 + (x * down[1] - y * down[0]) ** 2)
        size = math.copysign(size, x * out[1] - y * out[0])
        steps = (x * place[1] - y * place[0]) / size
        if abs(steps) < abs(miss):
            return steps, (-y / size, x / size), scale
    return miss, normal, edge_scale
