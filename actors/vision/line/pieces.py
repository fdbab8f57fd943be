"""The adaptive threshold: lesson 5 of Chatterjee, Rakshit and Singh (2013).

The book lowers one threshold until a path is wide enough. Here it is lowered all the way, and each patch is
kept at the level that gives it the sharpest outline. So a faint dash far away has a threshold of its own, and
the grain of a bare floor has none.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.line.stages import Plane, steepness
from clew.schemas.line import COLUMNS, ROWS
from clew.schemas.overlay import Pixel

Mask = NDArray[np.uint8]

_LEVELS = 12
_SHORTEST_OUTLINE = 12
_LEAST_IN_VIEW = 0.25  # of an outline; the rest runs along the picture's edge
_LARGE, _LARGEST = 0.3, 0.7  # of the picture
_MOST_CORNERS = 20
_MOST_PIECES = 8
_EDGE_WIDTH = 5.0  # pixels over which the filters spread a step
# How much each row counts, since the top of a picture may show the room rather than the floor.
_NEARNESS = np.linspace(0.1, 1, ROWS)
_INSIDE = np.pad(np.ones((ROWS - 2, COLUMNS - 2), bool), 1)


@dataclass(frozen=True)
class Piece:
    """A patch. `contrast` is how much brighter it is than the floor, and `worth` how like a path."""

    mask: Mask
    left: int
    top: int
    width: int
    height: int
    area: float
    centre: Pixel
    contrast: float
    worth: float

    @property
    def bottom(self) -> int:
        return self.top + self.height - 1

    @property
    def length(self) -> float:
        return math.hypot(self.width, self.height)


def pieces_of(plane: Plane, least_contrast: float) -> list[Piece]:
    """The patches that are brighter than the floor all along their edges, the most path-like first."""
    pieces: list[Piece] = []
    taken = np.zeros((ROWS, COLUMNS), np.uint8)
    for worth, contrast, level, outline in sorted(
        _outlines(plane, least_contrast), key=lambda found: -found[0]
    ):
        if taken[outline[0, 1], outline[0, 0]]:
            continue
        mask = np.zeros_like(taken)
        cv2.drawContours(mask, [outline], 0, (1,), cv2.FILLED)
        mask &= plane > level
        moments = cv2.moments(mask)
        if (mask & taken).any() or _is_scenery(mask, area := moments["m00"], outline):
            continue
        if (contrast := min(contrast, _rise(plane, mask))) < least_contrast:
            continue
        taken |= mask
        left, top, width, height = cv2.boundingRect(outline)
        centre = moments["m10"] / area, moments["m01"] / area
        pieces.append(Piece(mask, left, top, width, height, area, centre, contrast, worth))
        if len(pieces) == _MOST_PIECES:
            break
    return pieces


def grain(plane: Plane) -> float:
    """The contrast of the floor's own pattern."""
    return _EDGE_WIDTH * float(np.median(steepness(plane)[::3, ::3]))


def _is_scenery(mask: Mask, area: float, outline: NDArray[np.int32]) -> bool:
    """Floor or wall that is merely paler than the rest. A wide path leads away, and has smooth sides."""
    if area > _LARGEST * mask.size:
        return True
    floor_before_wall = mask[-1].mean() > 0.95 and not mask[: ROWS // 4].any()
    wall_behind_floor = mask[0].mean() > 0.95 and not mask[-1].any()
    ragged = area > _LARGE * mask.size and len(cv2.approxPolyDP(outline, 2, True)) > _MOST_CORNERS
    return bool(floor_before_wall or wall_behind_floor or ragged)


def _rise(plane: Plane, mask: Mask) -> float:
    """How far a patch stands above the floor a little way off. A plank between two dark cracks does not."""
    near = cv2.dilate(mask, np.ones((7, 7), np.uint8))
    inside, around = (
        np.sort(plane[mask > 0]),
        np.sort(plane[cv2.dilate(near, np.ones((9, 9), np.uint8)) > near]),
    )
    return float(inside[len(inside) // 2] - around[2 * len(around) // 3]) if len(around) else 0.0


def _outlines(plane: Plane, least_contrast: float) -> Iterator[tuple[float, float, float, NDArray[np.int32]]]:
    """The worth, contrast, level and pixels of each outline that is sharp enough."""
    steps = _EDGE_WIDTH * steepness(plane)
    on_edges = plane[steps >= least_contrast]
    if len(on_edges) < _SHORTEST_OUTLINE:
        return
    least, most = float(on_edges.min()), float(on_edges.max())
    count = min(_LEVELS, math.ceil(2 * (most - least) / least_contrast))
    for level in np.linspace(most, least, count + 2)[1:-1].tolist():
        contours, _ = cv2.findContours(
            (plane > level).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE
        )
        for outline in (
            np.asarray(found[:, 0], np.int32) for found in contours if len(found) >= _SHORTEST_OUTLINE
        ):
            columns, rows = outline[_INSIDE[outline[:, 1], outline[:, 0]]].T
            if len(rows) >= _LEAST_IN_VIEW * len(outline):
                along = np.sort(steps[rows, columns])
                if (contrast := float(along[len(along) // 4])) >= least_contrast:
                    yield contrast**1.5 * float(_NEARNESS[rows].sum()), contrast, level, outline
