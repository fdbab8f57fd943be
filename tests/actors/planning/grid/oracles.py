"""Answers by other means than the planners': scipy's Dijkstra, and lines against squares by brute force."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from clew.schemas.grid import Grid


def cell_grid(blocked):
    """A grid whose points are columns and rows."""
    return Grid(cells=blocked.astype(np.uint8), cell=1, origin=(-0.5, -0.5))


def open_points(blocked, rng, count=2):
    return [(float(x), float(y)) for y, x in rng.choice(np.argwhere(~blocked), count)]


def shortest_by_cells(blocked, start, goal, neighbours=8):
    is_open = np.pad(~blocked, 1)
    width, flat = is_open.shape[1], is_open.ravel()
    cells, edges = np.flatnonzero(flat), []
    for x, y in [(1, 0), (0, 1), (1, 1), (-1, 1)][: neighbours // 2]:
        here = cells[flat[cells + x] & flat[cells + y * width] & flat[cells + x + y * width]]
        edges.append((np.full(len(here), np.hypot(x, y)), here, here + x + y * width))
    costs, tails, heads = map(np.concatenate, zip(*edges, strict=True))
    first, last = (round(y + 1) * width + round(x + 1) for x, y in (start, goal))
    return dijkstra(coo_array((costs, (tails, heads)), (flat.size, flat.size)), False, first)[last]


def crosses(centres, start, ends):
    """For each end, whether the line to it meets a square about any of the centres: no axis parts them."""
    half = 0.5 + 1e-9  # or rounding lets a line between two squares that meet at a corner
    steps = (np.asarray(ends, float) - start)[:, None]
    offsets = centres - np.asarray(start, float)
    overlaps = (np.abs(offsets - steps / 2) <= half + np.abs(steps) / 2).all(axis=2)
    aside = np.abs(offsets[:, 0] * steps[..., 1] - offsets[:, 1] * steps[..., 0])
    return (overlaps & (aside <= half * np.abs(steps).sum(axis=2))).any(axis=1)


def touches(blocked, points):
    """Whether a path meets a blocked cell or the grid's edge, even at a corner."""
    walled = np.pad(blocked, 1, constant_values=True)
    for line in pairwise(np.array(points) + 1):
        left, top = least = np.maximum(np.floor(np.min(line, axis=0)).astype(int), 0)
        right, bottom = np.ceil(np.max(line, axis=0)).astype(int) + 1
        centres = np.argwhere(walled[top:bottom, left:right])[:, ::-1] + least
        if len(centres) and crosses(centres, line[0], [line[1]])[0]:
            return True
    return False


def shortest_by_sight(blocked, trips):
    """The true shortest lengths, on the visibility graph of the obstacles' outer corners."""
    walled = np.pad(blocked, 1, constant_values=True)
    quarters = {(1, 1): walled[:-1, :-1], (-1, 1): walled[:-1, 1:], (1, -1): walled[1:, :-1]}
    quarters[-1, -1] = walled[1:, 1:]
    alone = sum(quarter.astype(int) for quarter in quarters.values()) == 1
    corners = [
        np.argwhere(quarter & alone)[:, ::-1] - 0.5 + 1e-7 * np.array(away)
        for away, quarter in quarters.items()
    ]
    nodes = np.vstack([np.reshape(trips, (-1, 2)), *corners])
    is_buried = np.pad(walled, 1, constant_values=True)
    is_buried = is_buried[:-2, 1:-1] & is_buried[2:, 1:-1] & is_buried[1:-1, :-2] & is_buried[1:-1, 2:]
    centres = np.argwhere(walled & ~is_buried)[:, ::-1] - 1
    lengths = np.zeros((len(nodes), len(nodes)))
    for index, node in enumerate(nodes):
        seen = ~crosses(centres, node, nodes[index:])
        lengths[index, index:] = seen * (np.hypot(*(nodes[index:] - node).T) + 1e-7)
    starts = np.arange(0, 2 * len(trips), 2)
    return dijkstra(lengths, False, starts)[starts // 2, starts + 1]
