"""Maps that are rows of cells with the top row first: text, and pictures."""

import struct
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clew.schemas import File, InputError
from clew.schemas.grid import Occupancy
from clew.schemas.maps import Axes, Map

_MOST_CELLS = 4096 * 4096
_PNG = b"\x89PNG\r\n\x1a\n"

Floats = NDArray[np.float32]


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


def read_grey(path: Path) -> tuple[Floats, Floats | float]:
    """The mean of each pixel's colours from 0 to 255, and its opacity from 0 to 1."""
    import cv2  # slow to load, and not needed for text

    from clew.drivers.frames.pictures import picture_files, read_frames

    file = File.read(path)
    if not picture_files(path):
        raise InputError("not named as a picture is. Save it as PGM, PNG, BMP, TIFF, WebP or JPEG.", path)
    is_png = file.data.startswith(_PNG) and len(file.data) > 24
    if is_png:  # a small file can unpack to gigabytes
        columns, rows = struct.unpack_from(">II", file.data, 16)
        check_size(columns, rows, file.name)
    with closing(read_frames(path)) as pictures:
        pixels = np.atleast_3d(next(pictures))
    check_size(pixels.shape[1], pixels.shape[0], file.name)
    grey = pixels.mean(axis=2, dtype=np.float32)
    whole = cv2.imdecode(np.frombuffer(file.data, np.uint8), cv2.IMREAD_UNCHANGED) if is_png else None
    if whole is None or whole.shape != (*grey.shape, 4):
        return grey, 1.0
    return grey, np.divide(whole[..., 3], np.iinfo(whole.dtype.name).max, dtype=np.float32)
