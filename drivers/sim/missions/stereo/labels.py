"""Print on the sides of things, as cartons and posters have, for a camera to find features in."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from clew.drivers.sim.scene import Point, Prism

_MARGIN = 0.015  # metres, around each label
_SIZES = 0.03, 0.12
_HIGHEST = 0.9
_MOST = 1500  # the renderer's time grows with the square of those in view


def labels(prisms: Iterable[Prism], spacing: float, rng: np.random.Generator) -> list[Prism]:
    """Rectangles of all sizes and greys, in a column every `spacing` metres. They must follow the prisms.

    A prism stands on the floor, so a label is one that reaches its top, then one of the side's own colour
    that reaches its bottom. Both lie in the plane of the side, where the later shows.
    """
    sides = [(prism, *edge) for prism in prisms if prism.height > 0 for edge in prism.edges()]
    spacing = max(spacing, sum(math.dist(start, end) for _, start, end in sides) / _MOST)
    return [label for side in sides for label in _print_on(*side, spacing, rng)]


def _print_on(
    prism: Prism, start: Point, end: Point, spacing: float, rng: np.random.Generator
) -> Iterator[Prism]:
    length = math.dist(start, end)
    along = np.subtract(end, start) / length
    inwards, room = np.array([-along[1], along[0]]) * 1e-4, length / max(round(length / spacing), 1)
    if room < _SIZES[0] + 2 * _MARGIN:
        return
    for column in range(round(length / room)):
        top = min(prism.height, _HIGHEST) - rng.uniform(_MARGIN, _SIZES[1])
        while (bottom := top - rng.uniform(*_SIZES)) > _MARGIN:
            width = rng.uniform(_SIZES[0], min(_SIZES[1], room - 2 * _MARGIN))
            first = start + along * (column * room + rng.uniform(_MARGIN, room - _MARGIN - width))
            last = first + along * width
            footprint = tuple((x, y) for x, y in (first, last, (first + last) / 2 + inwards))
            blue, green, red = (rng.uniform(20, 235) + rng.uniform(-20, 20, 3)).tolist()
            yield Prism(footprint, top, (blue, green, red))
            yield Prism(footprint, bottom, prism.side)
            top = bottom - rng.uniform(_MARGIN, 2 * _SIZES[1])
