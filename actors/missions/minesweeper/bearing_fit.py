"""The lines that turn an angle in view into a bearing, one for each way of sweeping: Karlsson et al., 5.2.2.

They share a wave of one period in a turn, for the crooked axle that the paper suspects in section 6.1.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clew.actors.missions.minesweeper.bearings import sight_beacons
from clew.schemas.minesweeping import Sweep
from clew.schemas.robot import BearingLines

_GAP, _GATE, _LEAST_BOXES = math.radians(5), math.radians(20), 3
_STRAY = 4  # standard deviations, or a box of something else
_MOST_SCATTER = math.radians(3)
# As if so many boxes had shown no wobble. It keeps the wave small if the beacons all stand on one side.
_STRAIGHT_AXLE = 2.0


class BearingFit(NamedTuple):
    """`scatter` is the standard deviation of single bearings about the fit."""

    lines: BearingLines
    scatter: float


def fit_bearings(sweeps: Iterable[Sweep], expected: Sequence[float]) -> BearingFit | None:
    """`expected` holds the beacons' true bearings. None unless three were seen each way, and fit."""
    rows, seen = [], {True: set[int](), False: set[int]()}
    for sweep in sweeps:
        runs = sight_beacons(sweep.pans + sweep.angles, expected, _GAP, _LEAST_BOXES, _GATE)
        seen[sweep.anticlockwise] |= runs.keys()
        for beacon, run in runs.items():
            pans = sweep.pans[run]
            line = np.column_stack([np.ones(len(run)), sweep.angles[run]])
            lines = (line, 0 * line) if sweep.anticlockwise else (0 * line, line)
            to_go = (expected[beacon] - pans + math.pi) % math.tau - math.pi
            rows.append(np.column_stack([*lines, np.cos(pans), np.sin(pans), to_go]))
    if min(map(len, seen.values())) < 3:
        return None
    table, prior = np.concatenate(rows), math.sqrt(_STRAIGHT_AXLE) * np.eye(7)[4:6]
    for _ in range(2):
        both = np.vstack([table, prior])
        terms = np.linalg.lstsq(both[:, :-1], both[:, -1])[0]
        misses = table[:, -1] - table[:, :-1] @ terms
        table = table[abs(misses) <= _STRAY * misses.std() + 1e-12]
    degrees, scales = np.degrees(terms).round(3).tolist(), terms[[1, 3]].round(4).tolist()
    if misses.std() > _MOST_SCATTER or not all(0.5 < scale < 2 for scale in scales):
        return None
    fitted = BearingLines(
        anticlockwise_offset_deg=degrees[0],
        anticlockwise_scale=scales[0],
        clockwise_offset_deg=degrees[2],
        clockwise_scale=scales[1],
        wobble_cos_deg=degrees[4],
        wobble_sin_deg=degrees[5],
    )
    return BearingFit(fitted, float(misses.std()))
