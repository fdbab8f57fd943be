"""Tells a path from shadows and sunlight, by the width and contrast that it had where the robot set off."""

import dataclasses
from statistics import median

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.line.finder import PathFinder
from clew.actors.vision.line.stages import Plane
from clew.schemas.line import COLUMNS, ROWS, LineSighting

_LESSONS = 5  # pictures
_TAPE = 31  # pixels: no line that the robot straddles is wider
_WIDER, _BLUR = 1.6, 4  # a path may be so many times as wide as it was, and so many pixels more
_NEAR = slice(2 * ROWS // 3, None)


class PathMemory:
    """Give it the pictures of one camera in their order. The first that show a path teach it."""

    def __init__(self) -> None:
        self._lessons: list[tuple[float, float, float]] = []
        self._last: float | None = None

    def look(self, find: PathFinder, pixels: NDArray[np.uint8]) -> tuple[LineSighting, dict[str, Plane]]:
        sighting, seen = self._look(dataclasses.replace(find, last=self._last), pixels)
        self._last = sighting.points[0][0] * COLUMNS / pixels.shape[1] if sighting.points else None
        return sighting, seen

    def _look(self, find: PathFinder, pixels: NDArray[np.uint8]) -> tuple[LineSighting, dict[str, Plane]]:
        if len(self._lessons) == _LESSONS:
            width, contrast, bridged = map(median, zip(*self._lessons, strict=True))
            widest = round(_WIDER * width) + _BLUR
            return dataclasses.replace(find, widest=widest, usual=contrast, is_solid=not bridged)(pixels)
        # A line that crosses a patch of light is the path, and the patch is not.
        sighting, seen = dataclasses.replace(find, widest=_TAPE)(pixels)
        if sighting.offset is None or sighting.ends:
            sighting, seen = find(pixels)
        paint = (seen["threshold"] & seen["clean"] if not find.lane else seen["threshold"])[_NEAR]
        if sighting.offset is not None and paint.any():
            depths = cv2.distanceTransform(paint.astype(np.uint8), cv2.DIST_L2, 3).max(axis=1)
            plane = seen["low-pass"][_NEAR]
            floor = plane[paint == 0]
            contrast = float(np.median(plane[paint > 0]) - np.median(floor)) if len(floor) else 0.0
            width = 2 * min(float(np.median(depths[depths > 0])), ROWS)
            bridged = np.count_nonzero((seen["clean"] > seen["threshold"])[: _NEAR.start])
            self._lessons.append((width, contrast, float(bridged)))
        return sighting, seen
