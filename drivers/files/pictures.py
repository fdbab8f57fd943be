"""Folders of pictures and video files, read as 8-bit grey or blue-green-red arrays."""

import os
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.drivers.files import picture_headers
from clew.schemas import File, Image, InputError
from clew.schemas.errors import suggest
from clew.schemas.files import in_any_case
from clew.schemas.formats.bags import Bag, is_bag
from clew.schemas.formats.kinds import Kind, expecting, kind_of, mistaken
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
_LONGEST_DAMAGE = 250  # frames in a row, after which a video is taken to have ended
_TEXT_CODEC = int.from_bytes(b"ansi", "little")  # FFmpeg offers to draw a text file as a film

# Our own message says what is wrong with a file, so the decoders need not.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class DamagedPictureError(InputError):
    pass


class Losses:
    """Counts the frames that are passed over, and warns of them ever more rarely."""

    def __init__(self, warn: Callable[[str], None] = lambda _: None) -> None:
        self.count, self.warn = 0, warn

    def add(self, what: str) -> None:
        self.count += 1
        if self.count < 10 or self.count.bit_count() == 1:
            self.warn(f"passed over an empty or damaged frame ({self.count} so far): {what}.")


def read_frames(path: Path, losses: Losses | None = None) -> Generator[Pixels, None, None]:
    """The pictures of a folder in natural name order, the frames of a video or bag, or one picture."""
    with closing(timed_frames(path, losses or Losses())) as frames:
        yield from (pixels for _, pixels in frames)


def timed_frames(
    path: Path, losses: Losses, topic: str | None = None
) -> Generator[tuple[float | None, Pixels], None, None]:
    """Only a bag's frames have times: seconds since its first."""
    if is_bag(path):
        with Bag(path) as bag:
            first = None
            for entry in bag.entries([bag.chosen("frames", topic, "--set camera.topic")], losses.add):
                assert isinstance(entry.message, Image)
                first = entry.stamp if first is None else first
                yield entry.stamp - first, entry.message.pixels
    elif files := picture_files(path):
        yield from ((None, pixels) for _, pixels in read_pictures(files, losses))
    else:
        with closing(_read_video(path, losses)) as frames:
            yield from ((None, pixels) for pixels in frames)


def read_pictures(files: list[Path], losses: Losses, upright: bool = True) -> Iterator[tuple[Path, Pixels]]:
    """Damaged ones are passed over, unless all are."""
    errors = []
    for file in files:
        try:
            yield file, read_picture(file, upright=upright)
        except DamagedPictureError as error:
            errors.append(error)
            if len(errors) == len(files):
                raise errors[0] from None
            losses.add(file.name)


def picture_files(path: Path) -> list[Path]:
    """What there is to play, with frame2 before frame10. Empty if `path` should be a video or a bag."""
    try:
        if not path.exists():
            hint = suggest(path.name, (other.name for other in path.parent.glob("*")))
            hint = hint if hint.startswith("Did") else "Give a folder of pictures or a video file."
            raise InputError(f"no such folder or file: {path}. {hint}")
        if not path.is_dir():
            return [path] if _is_picture(path) else []
        for folder in (
            path,
            in_any_case(path / "frames"),
            in_any_case(path / "images"),
        ):  # the last is a tub's
            if folder.is_dir() and (files := list(filter(_is_picture, folder.iterdir()))):
                return sorted(files, key=_natural_order)
        if is_bag(path):
            return []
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


def read_picture(path: Path, most_pixels: int = _MOST_PIXELS, upright: bool = True) -> Pixels:
    """As a viewer shows it, lying on white where it is transparent. `upright` turns it as EXIF says."""
    pixels, opacity = read_layers(path, most_pixels, upright)
    if opacity is None:
        return pixels
    ink = cv2.multiply(~pixels, np.dstack([opacity] * np.atleast_3d(pixels).shape[2]), scale=1 / 255)
    return ~np.asarray(ink, np.uint8)


def read_layers(
    path: Path, most_pixels: int = _MOST_PIXELS, upright: bool = True
) -> tuple[Pixels, Pixels | None]:
    """The picture, and its opacity if that differs from place to place."""
    data = File.read(path, _MOST_BYTES).data
    _check_size(*picture_headers.packed_size(data), most_pixels, path)
    flags = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH  # these obey EXIF, and drop alpha
    pixels = decode_with(data, flags if upright else flags | cv2.IMREAD_IGNORE_ORIENTATION)
    if pixels is None:
        kind = kind_of(data)
        problem = "not a picture that can be read, or a damaged one. Save it again as JPEG or PNG."
        raise DamagedPictureError(
            problem if kind in (None, Kind.PICTURE) else mistaken(kind, "a picture"), path
        )
    _check_size(pixels.shape[1], pixels.shape[0], most_pixels, path)
    opacity = _opacity(data, upright) if picture_headers.may_be_transparent(data) else None
    fits = opacity is not None and opacity.shape == pixels.shape[:2]
    return _eight_bit(pixels, picture_headers.stated_white(data)), opacity if fits else None


def _check_size(columns: int, rows: int, most_pixels: int, path: Path) -> None:
    if columns * rows > most_pixels:
        raise InputError(
            f"{columns} × {rows} is more than the limit of {most_pixels:,} pixels. Crop or shrink it.", path
        )


def _opacity(data: bytes, upright: bool) -> Pixels | None:
    stored = decode_with(data, cv2.IMREAD_UNCHANGED)  # only this keeps alpha, and it ignores EXIF
    if stored is None or stored.shape[2:] != (4,) or (stored[..., 3] == stored[0, 0, 3]).all():
        return None
    opacity, turn = _eight_bit(stored[..., 3]), picture_headers.orientation(data) if upright else 1
    opacity = opacity.T if turn in (5, 6, 7, 8) else opacity
    return opacity[:: -1 if turn in (3, 4, 7, 8) else 1, :: -1 if turn in (2, 3, 6, 7) else 1]


def _eight_bit(levels: NDArray[Any], white: float | None = None) -> Pixels:
    white = white or (np.iinfo(levels.dtype.name).max if levels.dtype.kind in "iu" else 1.0)
    if levels.dtype != np.uint8 or white != 255:
        levels = np.rint(np.nan_to_num(levels).clip(0, white) * np.float32(255 / white))
    return np.asarray(levels, np.uint8)


def _read_video(path: Path, losses: Losses) -> Generator[Pixels, None, None]:
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    video = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
    cv2.utils.logging.setLogLevel(level)
    try:
        is_text = video.get(cv2.CAP_PROP_FOURCC) == _TEXT_CODEC
        number, failures, reached = 0, 0, 0.0
        while failures < _LONGEST_DAMAGE and not is_text:
            found, frame = video.read()
            if not found:  # damage and the end look the same until a later frame is read
                failures += 1
                continue
            for lost in range(number, number + failures):
                losses.add(f"frame {lost} of {path.name}")
            number, failures, reached = number + failures + 1, 0, video.get(cv2.CAP_PROP_POS_MSEC) / 1000
            yield np.asarray(frame, np.uint8)
        if not number:
            with expecting("a video or pictures", path, Kind.VIDEO, Kind.PICTURE):
                raise InputError(
                    "not a video that can be read. Give a folder of pictures or a video file.", path
                )
        # Some containers give only a duration, from which the count is worked out at the usual rate.
        stated, rate = video.get(cv2.CAP_PROP_FRAME_COUNT), video.get(cv2.CAP_PROP_FPS)
        if max(number, reached * rate + 1) < stated - max(2, 0.01 * stated):
            losses.warn(
                f"{path.name} ends early, after {number} of the {stated:.0f} frames that it should hold."
            )
    finally:
        video.release()
