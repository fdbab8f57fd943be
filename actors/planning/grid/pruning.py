"""Waypoint pruning and merging, from section 5.5 of Karlsson et al., *Minesweeper* (2014).

Waypoints are dropped one at a time while the line that replaces them stays clear: once from the goal and once
from the start. Between waypoints that both results share, the shorter stretch is kept.
"""

from itertools import pairwise

import numpy as np

from clew.actors.planning.grid.astar import AStar
from clew.actors.planning.grid.padded_grid import Found, Mask, Places, Query
from clew.actors.planning.grid.sight import in_sight


def pruned_astar(search: AStar, query: Query) -> Found:
    """Random ties give a staircase near the diagonal, which prunes better than an L."""
    route, expanded = search(query)
    return None if route is None else prune(query.blocked, route), expanded


def prune(blocked: Mask, route: Places) -> Places:
    points = route.tolist()
    order = range(len(points))
    both = _needed(blocked, points, order[::-1])[::-1], _needed(blocked, points, order)
    merged = [0]
    for first, last in pairwise(sorted(set(both[0]) & set(both[1]))):
        stretches = (kept[kept.index(first) : kept.index(last) + 1] for kept in both)
        merged += min(stretches, key=lambda stretch: _length(route[stretch]))[1:]
    return route[merged]


def _needed(blocked: Mask, points: list[list[float]], order: range) -> list[int]:
    kept = [order[0]]
    for candidate, following in pairwise(order[1:]):
        if not in_sight(blocked, *points[kept[-1]], *points[following]):
            kept.append(candidate)
    return [*kept, order[-1]]


def _length(route: Places) -> float:
    return float(np.hypot(*np.diff(route, axis=0).T).sum())
