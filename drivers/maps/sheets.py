"""Maps that are rows of cells with the top row first: text, and pictures."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clew.schemas import InputError
from clew.schemas.grid import Occupancy
from clew.schemas.maps import Axes, Map

_MOST_CELLS = 4096 * 4096

Floats32 = NDArray[np.float32]


def check_size(columns: int, rows: int, file: str) -> None:
    if columns * rows > _MOST_CELLS:
        raise InputError(
            f"{columns} × {rows} is more than the limit of {_MOST_CELLS:,} cells. Crop or shrink it.", file
        )


def counted_from_top_left(cells: NDArray[np.uint8]) -> Map:
    """The map in which a cell's centre is at x = its column, y = its row."""
    return Map(cells=cells[::-1].copy(), cell=1, origin=(-0.5, 0.5 - len(cells)), axes=Axes(y_down=True))


def read_picture_map(path: Path, threshold: float = 128) -> Map:
    """Pixels darker than `threshold` are obstacles. Transparent ones lie on white paper."""
    grey, opacity = read_grey(path)
    is_dark = 255 - (255 - grey) * opacity < threshold
    return counted_from_top_left(np.where(is_dark, np.uint8(Occupancy.OCCUPIED), np.uint8(Occupancy.FREE)))


def read_grey(path: Path) -> tuple[Floats32, Floats32 | float]:
    """The mean of each pixel's colours from 0 to 255, and its opacity from 0 to 1."""
    from clew.drivers.files.pictures import picture_files, read_layers  # OpenCV is slow to load

    if picture_files(path) != [path]:
        raise InputError("not named as a picture is. Save it as PGM, PNG, BMP, TIFF, WebP or JPEG.", path)
    pixels, opacity = read_layers(path, _MOST_CELLS)
    grey = np.atleast_3d(pixels).mean(axis=2, dtype=np.float32)
    return grey, 1.0 if opacity is None else np.divide(opacity, 255, dtype=np.float32)
