"""Joins patches into strokes: solid lines, or dashes in a row, whichever way they run.

A dash is next to another if the gap suits their lengths, their widths agree, and each points at the other.
Chips in a floor also fall in rows now and then, but they are no rarer beside the row than on it.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise

import cv2
import numpy as np

from clew.actors.vision.line.pieces import STEP, Mask, Piece
from clew.actors.vision.line.stages import Plane
from clew.schemas.line import COLUMNS, ROWS
from clew.schemas.overlay import Pixel

LEAST_LENGTH = 30  # of a path, or of its dashes together
WIDEST_GAP = 55
_GAP = 2.2  # times the longer dash's length
_WIDER, _LOOKS_WIDER = 4.0, 1.5  # the near dash than the far one, and the reverse
_RUN_TOGETHER = 5.0  # far dashes may, into so many times the area of a near one
_FADED = 0.27  # share of the best dash's contrast below which a patch is only a stain
_ASKEW, _SHARPEST_BEND = math.radians(28), math.radians(45)
_LONG, _FAINTER = 60, 0.8  # a stroke of so many pixels that comes near needs only this share of the contrast
_NEARLY, _SMALLER = 0.35, 0.12  # of the dashes' contrast and area, from which a patch is like them
_NEARLY_IN_COLOUR = 0.55
_USUAL_CLUTTER = 2  # patches that any picture may have beside the path


@dataclass(frozen=True)
class Stroke:
    """`dashes` and `middle` run from near to far."""

    dashes: tuple[Piece, ...]
    middle: list[Pixel]

    @property
    def worth(self) -> float:
        return sum(dash.worth for dash in self.dashes)

    @property
    def contrast(self) -> float:
        return max(dash.contrast for dash in self.dashes)

    @property
    def mask(self) -> Mask:
        return np.asarray(np.bitwise_or.reduce([dash.mask for dash in self.dashes]), np.uint8)


def strokes_among(pieces: list[Piece], contrast: float, least_length: float = LEAST_LENGTH) -> list[Stroke]:
    """The best first. Each has a patch of this contrast, and no patch is in two."""
    gaps: list[dict[int, float]] = [{} for _ in pieces]
    for one, other in combinations(range(len(pieces)), 2):
        if (gap := _gap(pieces[one], pieces[other])) is not None:
            gaps[one][other] = gaps[other][one] = gap
    rows = [
        _row(first, pieces, gaps)
        for first, piece in enumerate(pieces)
        if piece.contrast >= _FAINTER * contrast
    ]
    strokes, taken = [], set[int]()
    for row in sorted(rows, key=lambda row: -sum(pieces[index].worth for index in row)):
        dashes = [pieces[index] for index in row]
        length = sum(dash.length * (1.3 if dash.is_cut else 1) for dash in dashes)
        comes_near = max(dash.bottom for dash in dashes) > 0.7 * ROWS
        is_clear = (length > _LONG and comes_near) or any(dash.contrast >= contrast for dash in dashes)
        if taken.isdisjoint(row) and is_clear and length >= least_length:
            taken.update(row)
            strokes.append(_stroke(dashes))
    return strokes


def rarity(plane: Plane, dashes: Mask, count: int, top: int, is_grey: bool) -> float:
    """From 1 where nothing else stands out as these `count` dashes do, to 0 on a floor full of their like.

    Rows above `top` are passed over. So are specks of colour, which are mostly the camera's noise.
    Grey patches count double, since floors have those by nature.
    """
    share = _NEARLY if is_grey else _NEARLY_IN_COLOUR
    level = share * np.median(plane[dashes > 0]) + (1 - share) * np.median(plane[::3, ::3])
    others = (plane > level) & (cv2.dilate(dashes, np.ones((7, 7), np.uint8)) == 0)
    areas = cv2.connectedComponentsWithStats(others[top:].view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
    patches = (
        2 * len(areas) if is_grey else np.count_nonzero(areas > _SMALLER * np.count_nonzero(dashes) / count)
    )
    return count / (count + max(patches - _USUAL_CLUTTER, 0))


def bridged(stroke: Stroke) -> tuple[Mask, list[Pixel]]:
    """With its gaps filled, and drawn on to the picture's edge if the next dash would be beyond that."""
    points = stroke.middle
    (x0, y0), (x1, y1) = points[0], next((p for p in points if math.dist(p, points[0]) > 20), points[-1])
    across, down = x0 - x1, y0 - y1
    to_side = ((COLUMNS - 1 - x0) if across > 0 else x0) / max(abs(across), 1e-6)
    share = min(to_side, (ROWS - 1 - y0) / max(down, 1e-6))
    if 0 < share * math.hypot(across, down) < 1.5 * WIDEST_GAP:
        points = [(x0 + share * across, y0 + share * down), *points]
    mask = stroke.mask
    width = min(stroke.dashes, key=lambda dash: dash.centre[1]).extent(
        _heading(points[0], points[-1]) + math.pi / 2
    )
    cv2.polylines(mask, [np.round(points).astype(np.int32)], False, (1,), max(round(width), 2))
    return mask, points


def _heading(start: Pixel, end: Pixel) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def _gap(one: Piece, other: Piece) -> float | None:
    """None unless they could be dashes of one line."""
    far, near = sorted((one, other), key=lambda piece: piece.centre[1])
    larger = _RUN_TOGETHER if len(far.spine) > 1 else _LOOKS_WIDER
    if far.area > larger * near.area and not near.is_cut and near.centre[1] - far.centre[1] > STEP:
        return None
    ends = _end(near, far.centre), _end(far, near.centre)
    heading = _heading(ends[0][0], ends[1][0])
    directions = [direction for _, direction in ends if direction is not None]
    if directions and abs(math.remainder(directions[0] - directions[-1], math.pi)) > _ASKEW:
        return None
    gap, lengths, widths = math.dist(ends[0][0], ends[1][0]), [], []
    for piece, (_, direction) in zip((near, far), ends, strict=True):
        if direction is None:
            lengths.append(piece.extent(heading))
            widths.append(piece.extent(heading + math.pi / 2))
            gap -= lengths[-1] / 2
        elif abs(math.remainder(heading - direction, math.pi)) < _ASKEW:
            lengths.append(piece.length)
            widths.append(piece.area / piece.length)
            gap -= STEP
        else:
            return None
    # A dash looks no wider than the one before it, unless the picture's edge cuts that one off.
    widest = _WIDER * widths[0] if near.is_cut else _LOOKS_WIDER * widths[0] + 2
    longest = min(_GAP * max(lengths), 2 * _GAP * min(lengths), WIDEST_GAP)
    return gap if widths[0] / _WIDER < widths[1] < widest and -STEP < gap < longest else None


def _end(piece: Piece, towards: Pixel) -> tuple[Pixel, float | None]:
    """The end of its middle that is nearer to that place, and its direction there if it has one."""
    if len(spine := piece.spine) == 1:
        return spine[0], None
    if math.dist(spine[0], towards) < math.dist(spine[-1], towards):
        spine = spine[::-1]
    return spine[-2], _heading(spine[max(len(spine) - 6, 0)], spine[-1])


def _row(first: int, pieces: list[Piece], gaps: list[dict[int, float]]) -> list[int]:
    """That piece and those that carry on from it, both ways."""
    row = [first]
    for _ in range(2):
        while onward := [
            (gap, index)
            for index, gap in gaps[row[-1]].items()
            if index not in row
            and pieces[index].contrast > _FADED * pieces[first].contrast
            and _is_straight([pieces[one].centre for one in (*row[-2:], index)])
        ]:
            row.append(min(onward)[1])
        row.reverse()
    return row


def _is_straight(points: list[Pixel]) -> bool:
    headings = [_heading(*pair) for pair in pairwise(points)]
    return abs(math.remainder(headings[-1] - headings[0], math.tau)) < _SHARPEST_BEND


def _stroke(dashes: list[Piece]) -> Stroke:
    if dashes[0].centre[1] < dashes[-1].centre[1]:
        dashes = dashes[::-1]
    middle: list[Pixel] = []
    for index, dash in enumerate(dashes):
        spine = dash.spine
        if index:
            is_reversed = math.dist(spine[0], middle[-1]) > math.dist(spine[-1], middle[-1])
        elif len(dashes) > 1:
            is_reversed = math.dist(spine[0], dashes[1].centre) < math.dist(spine[-1], dashes[1].centre)
        else:
            is_reversed = spine[0][1] < spine[-1][1]
        middle += spine[::-1] if is_reversed else spine
    return Stroke(tuple(dashes), middle)
