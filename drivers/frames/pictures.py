"""Folders of pictures and video files, read as 8-bit grey or blue-green-red arrays."""

import os
import re
from collections.abc import Generator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.schemas import InputError
from clew.schemas.errors import suggest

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
_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg offers to draw a text file as a film

# Our own message says what is wrong with a file, so the decoders need not.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


def read_frames(path: Path) -> Generator[Pixels, None, None]:
    """The pictures of a folder in natural name order, the frames of a video, or one picture."""
    if files := picture_files(path):
        yield from map(_read_picture, files)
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
        for folder in (path, path / "frames"):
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


def _read_picture(path: Path) -> Pixels:
    try:
        data = np.frombuffer(path.read_bytes(), np.uint8)
        # These flags turn the picture as its EXIF tag says, and drop alpha.
        picture = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except cv2.error:
        picture = None
    if picture is None:
        raise InputError("not a picture, or a damaged one. Remove it or save it again.", path)
    if picture.dtype != np.uint8:
        white = np.iinfo(picture.dtype.name).max if picture.dtype.kind in "iu" else 1.0
        picture = np.rint(np.nan_to_num(picture * (255 / white)).clip(0, 255))
    return np.asarray(picture, np.uint8)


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
