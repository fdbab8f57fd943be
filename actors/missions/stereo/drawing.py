"""Stereo points and recognised landmarks, on the left picture."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import Context, Place, Shape, draws, shapes
from clew.runtime.drawing.shapes import AMBER, BLUE, GREEN, PINK, TEAL, VIOLET
from clew.schemas.arrays import Floats
from clew.schemas.stereo import Recognised, StereoPoints

_FAR_TO_NEAR = VIOLET, BLUE, TEAL, GREEN, AMBER, PINK


@draws(StereoPoints, Place.PICTURE, "Points, far ones violet", VIOLET)
def points(points: StereoPoints, context: Context) -> Iterator[Shape]:
    if len(points.disparity):
        least, most = np.percentile(points.disparity, [2, 98])
        bands = np.linspace(least, most, len(_FAR_TO_NEAR) + 1)
        band = np.digitize(points.disparity, bands[1:-1])
        for index, colour in enumerate(_FAR_TO_NEAR):
            yield shapes.dots(points.left[band == index], width=5, colour=colour)


@draws(Recognised, Place.PICTURE, "Seen again", GREEN, height=6)
def seen_again(seen: Recognised, context: Context) -> Iterator[Shape]:
    yield _squares(seen.left[(seen.ids >= 0) & ~seen.is_new()], context)


@draws(Recognised, Place.PICTURE, "New landmarks", PINK, height=6)
def new_landmarks(seen: Recognised, context: Context) -> Iterator[Shape]:
    yield _squares(seen.left[seen.is_new()], context)


def _squares(centres: Floats, context: Context) -> Shape:
    return shapes.lines(centres[:, None] + np.array(shapes.rectangle(-1, -1, 1, 1)) * context.size[0] / 50)
