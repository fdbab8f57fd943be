"""Pictures, and the marks of any vision actor upon them."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, draws
from clew.runtime.drawing.shapes import FAINT, GREEN, Shape
from clew.schemas import Image
from clew.schemas.overlay import Overlay


@draws(Image, Place.PICTURE, "Picture", FAINT, height=0)
def picture(image: Image, context: Context) -> Iterator[Shape]:
    pixels = np.atleast_3d(image.pixels)
    if image.pixels.ndim in (2, 3) and pixels.size:
        rows, columns, channels = pixels.shape
        shown = pixels[..., :3] if channels >= 3 else pixels[..., 0]
        yield shapes.raster(shown, (-0.5, -0.5), (columns - 0.5, rows - 0.5))


@draws(Overlay, Place.PICTURE, "Overlay", GREEN)
def overlay(overlay: Overlay, context: Context) -> Iterator[Shape]:
    yield shapes.dots(overlay.points, width=5)
    for line in overlay.lines:
        yield shapes.lines([line], width=2)
    for box in overlay.boxes:
        yield shapes.lines([shapes.rectangle(box.left, box.top, box.right, box.bottom)], width=2)
        if box.label:
            yield shapes.text(box.label, (0, -10), anchor=((box.left + box.right) / 2, box.top))
