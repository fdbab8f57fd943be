"""Where the mines truly lie, and where a robot could get to among them."""

import math
from collections.abc import Iterable

import numpy as np

from clew.drivers.sim.arena.solids import prism
from clew.schemas.arena import Errand, Thing
from clew.schemas.arrays import Floats
from clew.schemas.grid import Grid

_DARK = 110  # the red of paint that passes for a mine; the sensors light the floor in red
_CELL = 0.01


class Patch:
    """The footprint of one thing."""

    def __init__(self, thing: Thing) -> None:
        self.red = thing.colour[0]
        self._corners = corners = np.array(prism(thing).footprint) @ (1, 1j)
        self._sides = np.roll(corners, -1) - corners
        self._centre = complex(corners.mean())
        self._radius = float(abs(corners - self._centre).max())

    def is_within(self, x: float, y: float, reach: float) -> bool:
        """False only if it is surely farther than that."""
        return math.hypot(x - self._centre.real, y - self._centre.imag) < self._radius + reach

    def distances(self, points: Floats) -> Floats:
        """From each row of x, y to its edge; negative inside."""
        shares = ((points @ (1, 1j))[:, None] - self._corners) / self._sides
        nearest = abs((shares - shares.real.clip(0, 1)) * self._sides).min(axis=1)
        return np.asarray(np.where((shares.imag > 0).all(axis=1), -nearest, nearest))


def is_mine(thing: Thing) -> bool:
    return not thing.height and thing.colour[0] < _DARK


def reachable(errand: Errand, things: Iterable[Thing], radius: float) -> Grid:
    """Cells are 1 where a disc can get from the start, inside the bounds and clear of mines and posts."""
    from scipy.ndimage import label

    west, south, east, north = errand.bounds
    shape = math.ceil((north - south) / _CELL), math.ceil((east - west) / _CELL)
    grid = Grid(cells=np.zeros(shape, np.uint8), cell=_CELL, origin=(west, south))
    xs, ys = grid.centres()
    x, y = np.meshgrid(xs, ys)
    fits = np.minimum.reduce([x - west, east - x, y - south, north - y]) >= radius
    for thing in things:
        if thing.height or is_mine(thing):
            corners = np.array(thing.footprint())
            (left, bottom), (right, top) = corners.min(axis=0) - radius, corners.max(axis=0) + radius
            near = np.ix_((bottom < ys) & (ys < top), (left < xs) & (xs < right))
            points = np.column_stack([x[near].ravel(), y[near].ravel()])
            fits[near] &= Patch(thing).distances(points).reshape(x[near].shape) >= radius
    regions = label(fits)[0]
    home = regions[grid.cell_at((errand.start.x, errand.start.y))]
    grid.cells[fits & (regions == home)] = 1
    return grid
