"""The shortest way for a disc among convex things, by Dijkstra's method on their visibility graph.

Each corner is rounded by facets of 11° or less, so an arc is up to 0.3 % too long.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.scene import Prism
from clew.schemas.arena import Point
from clew.schemas.arrays import Floats

MOST_SIDES = 400
_FACET = math.tau / 32


def shortest_way(prisms: Sequence[Prism], start: Point, goal: Point, radius: float) -> float | None:
    """None if there is none. An end that is nearer than `radius` to a side may stay that near to it."""
    solids = [prism for prism in prisms if prism.height > 0]
    if not solids:
        return math.dist(start, goal)
    sides = np.array([edge for prism in solids for edge in prism.edges()])
    nodes = np.array([start, goal, *(node for prism in solids for node in _around(prism, radius))])
    gaps = _gaps(nodes[:, None], sides[:, 0], sides[:, 1])
    least = np.minimum(radius, gaps[:2].min(axis=0)) * (1 - 1e-6)
    nodes = nodes[(gaps >= least).all(axis=1)]

    lengths, is_open = np.array([0, *[math.inf] * (len(nodes) - 1)]), np.ones(len(nodes), bool)
    to_goal = np.hypot(*(nodes - goal).T)
    while (hopes := np.where(is_open, lengths + to_goal, math.inf)).min() < math.inf:
        if (nearest := hopes.argmin()) == 1:
            return float(lengths[1])
        is_open[nearest] = False
        through = lengths[nearest] + np.hypot(*(nodes - nodes[nearest]).T)
        better = np.flatnonzero(is_open & (through < lengths))
        better = better[_is_clear(nodes[nearest], nodes[better, None], sides, least)]
        lengths[better] = through[better]
    return None


def _around(prism: Prism, radius: float) -> Iterator[Point]:
    """The corners of a polygon whose every side is `radius` from the prism."""
    edges = prism.edges()
    outwards = [math.atan2(x0 - x1, y1 - y0) for (x0, y0), (x1, y1) in edges]
    for index, ((x, y), _) in enumerate(edges):
        turn = (outwards[index] - outwards[index - 1]) % math.tau
        count = max(math.ceil(turn / _FACET), 1)
        reach = radius / math.cos(turn / count / 2)
        for angle in outwards[index - 1] + (np.arange(count) + 0.5) * turn / count:
            yield x + reach * math.cos(angle), y + reach * math.sin(angle)


def _is_clear(here: Floats, ends: Floats, sides: Floats, least: Floats) -> NDArray[np.bool_]:
    first, last = sides[:, 0], sides[:, 1]
    crosses = (_leftness(first, here, ends) * _leftness(last, here, ends) < 0) & (
        _leftness(here, first, last) * _leftness(ends, first, last) < 0
    )
    gaps = np.minimum(_gaps(first, here, ends), _gaps(last, here, ends))
    return np.asarray(((gaps >= least) & ~crosses).all(axis=1))


def _gaps(points: Floats, starts: Floats, ends: Floats) -> Floats:
    spans, offsets = ends - starts, points - starts
    shares = ((offsets * spans).sum(axis=-1) / np.maximum((spans**2).sum(axis=-1), 1e-18)).clip(0, 1)
    return np.asarray(np.linalg.norm(offsets - shares[..., None] * spans, axis=-1))


def _leftness(points: Floats, starts: Floats, ends: Floats) -> Floats:
    spans, offsets = ends - starts, points - starts
    return spans[..., 0] * offsets[..., 1] - spans[..., 1] * offsets[..., 0]
