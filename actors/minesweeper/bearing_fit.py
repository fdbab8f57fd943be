"""The line that turns an angle in view into a bearing, for one way of sweeping: Karlsson et al., 5.2.2."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clew.actors.minesweeper.bearings import sight_beacons
from clew.schemas.minesweeping import Sweep

_GAP, _GATE, _LEAST_BOXES = math.radians(5), math.radians(20), 3
_LEAST_SPREAD = math.radians(2)
_STRAY = 4  # standard deviations, or a box of something else


class Line(NamedTuple):
    """`scatter` is the standard deviation of single bearings about it."""

    offset: float
    scale: float
    scatter: float
    boxes: int


def fit_line(sweeps: Iterable[Sweep], expected: Sequence[float]) -> Line | None:
    """`expected` holds the beacons' true bearings. None unless three beacons were seen crossing the view."""
    rows, beacons = [], set()
    for sweep in sweeps:
        for beacon, run in sight_beacons(
            sweep.pans + sweep.angles, expected, _GAP, _LEAST_BOXES, _GATE
        ).items():
            beacons.add(beacon)
            to_go = (expected[beacon] - sweep.pans[run] + math.pi) % math.tau - math.pi
            rows.append(np.column_stack([sweep.angles[run], to_go]))
    if len(beacons) < 3:
        return None
    angles, to_go = np.concatenate(rows).T
    if angles.std() < _LEAST_SPREAD:
        return None
    misses = to_go - np.polyval(np.polyfit(angles, to_go, 1), angles)
    kept = abs(misses) <= _STRAY * misses.std() + 1e-12
    scale, offset = np.polyfit(angles[kept], to_go[kept], 1).tolist()
    return Line(offset, scale, float(np.std(to_go[kept] - offset - scale * angles[kept])), int(kept.sum()))
