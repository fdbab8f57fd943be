"""The floor as overhead cameras see it, on the top view."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import Context, Place, Shape, draws, shapes
from clew.runtime.drawing.shapes import GREEN, INK
from clew.schemas.grid import Occupancy
from clew.schemas.overhead import FloorMap


@draws(FloorMap, Place.MAP, "Floor and tape seen", INK, height=0)
def floor_seen(floor: FloorMap, context: Context) -> Iterator[Shape]:
    """Dimmed, so that paths show upon it."""
    is_tape = floor.cells[..., None] == Occupancy.OCCUPIED
    pixels = np.where(is_tape, shapes.blue_green_red(INK), floor.picture // 3).astype(np.uint8)
    (x, y), (rows, columns) = floor.origin, floor.cells.shape
    yield shapes.raster(pixels, (x, y), (x + columns * floor.cell, y + rows * floor.cell))


@draws(FloorMap, Place.MAP, "Candies seen", GREEN, height=4)
def candies_seen(floor: FloorMap, context: Context) -> Iterator[Shape]:
    yield shapes.dots(floor.candies, width=16, opacity=0.4)
