"""Folders of pictures and video files, read as 8-bit grey or blue-green-red arrays."""

import os
import re
from collections.abc import Generator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.drivers.files import picture_headers
from clew.schemas import File, InputError
from clew.schemas.errors import suggest
from clew.schemas.files import in_any_case
from clew.schemas.image import decode_with

Pixels = NDArray[np.uint8]

_SUFFIXES = {
    ".bmp",
    ".jfif",
    ".jpe",
    ".jpeg",
    ".jpg",
    ".pgm",
    ".png",
    ".pnm",
    ".ppm",
    ".tif",
    ".tiff",
    ".webp",
}
_MOST_PIXELS = 120_000_000
_MOST_BYTES = 256 * 2**20
_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg offers to draw a text file as a film

# Our own message says what is wrong with a file, so the decoders need not.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


def read_frames(path: Path) -> Generator[Pixels, None, None]:
    """The pictures of a folder in natural name order, the frames of a video, or one picture."""
    if files := picture_files(path):
        yield from map(read_picture, files)
    else:
        yield from _read_video(path)


def picture_files(path: Path) -> list[Path]:
    """What there is to play, with frame2 before frame10. Empty if `path` should be a video."""
    try:
        if not path.exists():
            hint = suggest(path.name, (other.name for other in path.parent.glob("*")))
            hint = hint if hint.startswith("Did") else "Give a folder of pictures or a video file."
            raise InputError(f"no such folder or file: {path}. {hint}")
        if not path.is_dir():
            return [path] if _is_picture(path) else []
        for folder in (path, in_any_case(path / "frames")):
            if folder.is_dir() and (files := list(filter(_is_picture, folder.iterdir()))):
                return sorted(files, key=_natural_order)
        inner = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    hint = f"It holds {', '.join(inner[:5])}{', ...' if len(inner) > 5 else ''}" if inner else "It is empty"
    raise InputError(
        f"no pictures in this folder. {hint}. Give the folder of the JPEG, PNG, BMP, TIFF, WebP or PNM "
        "files themselves, or a video file.",
        path,
    )


def _is_picture(path: Path) -> bool:
    # macOS leaves a hidden `._name.jpg` beside each picture on a memory card.
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".") and not path.is_dir()


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def read_picture(path: Path, most_pixels: int = _MOST_PIXELS) -> Pixels:
    """As a viewer shows it: turned as its EXIF tag says, and lying on white where it is transparent."""
    pixels, opacity = read_layers(path, most_pixels)
    if opacity is None:
        return pixels
    ink = cv2.multiply(~pixels, np.dstack([opacity] * np.atleast_3d(pixels).shape[2]), scale=1 / 255)
    return ~np.asarray(ink, np.uint8)


def read_layers(path: Path, most_pixels: int = _MOST_PIXELS) -> tuple[Pixels, Pixels | None]:
    """The upright picture, and its opacity if that differs from place to place."""
    data = File.read(path, _MOST_BYTES).data
    _check_size(*picture_headers.packed_size(data), most_pixels, path)
    pixels = decode_with(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)  # these obey EXIF, and drop alpha
    if pixels is None:
        raise InputError("not a picture, or a damaged one. Remove it or save it again.", path)
    _check_size(pixels.shape[1], pixels.shape[0], most_pixels, path)
    opacity = _opacity(data) if picture_headers.may_be_transparent(data) else None
    fits = opacity is not None and opacity.shape == pixels.shape[:2]
    return _eight_bit(pixels, picture_headers.stated_white(data)), opacity if fits else None


def _check_size(columns: int, rows: int, most_pixels: int, path: Path) -> None:
    if columns * rows > most_pixels:
        raise InputError(
            f"{columns} × {rows} is more than the limit of {most_pixels:,} pixels. Crop or shrink it.", path
        )


def _opacity(data: bytes) -> Pixels | None:
    stored = decode_with(data, cv2.IMREAD_UNCHANGED)  # only this keeps alpha, and it ignores EXIF
    if stored is None or stored.shape[2:] != (4,) or (stored[..., 3] == stored[0, 0, 3]).all():
        return None
    opacity, turn = _eight_bit(stored[..., 3]), picture_headers.orientation(data)
    opacity = opacity.T if turn in (5, 6, 7, 8) else opacity
    return opacity[:: -1 if turn in (3, 4, 7, 8) else 1, :: -1 if turn in (2, 3, 6, 7) else 1]


def _eight_bit(levels: NDArray[Any], white: float | None = None) -> Pixels:
    white = white or (np.iinfo(levels.dtype.name).max if levels.dtype.kind in "iu" else 1.0)
    if levels.dtype != np.uint8 or white != 255:
        levels = np.rint(np.nan_to_num(levels).clip(0, white) * np.float32(255 / white))
    return np.asarray(levels, np.uint8)


def _read_video(path: Path) -> Generator[Pixels, None, None]:
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    video = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
    cv2.utils.logging.setLogLevel(level)
    try:
        found, frame = video.read()
        if not found or video.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC:
            raise InputError("not a video that can be read. Give a folder of pictures or a video file.", path)
        while found:
            yield np.asarray(frame, np.uint8)
            found, frame = video.read()
    finally:
        video.release()
