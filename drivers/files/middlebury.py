"""A rectified pair as the Middlebury stereo sets hold it: im0.png, im1.png and calib.txt."""

import math
import re
from contextlib import suppress
from pathlib import Path

from clew.drivers.files.pictures import Pixels, picture_files, read_picture
from clew.schemas import File, InputError
from clew.schemas.files import in_any_case
from clew.schemas.stereo import RectifiedPair

_LAYOUT = "Give a folder with im0.png, im1.png and calib.txt."
_MOST_PIXELS = 25_000_000
_LONGEST_SIDE = 30_000
_LONGEST_TEXT = 100_000  # bytes
_EXAMPLES = {"cam0": "[f 0 cx; 0 f cy; 0 0 1]", "cam1": "[f 0 cx; 0 f cy; 0 0 1]", "baseline": "millimetres"}


def read_pair(folder: Path) -> tuple[Pixels, Pixels, RectifiedPair]:
    if not folder.is_dir():
        raise InputError(f"{'not a' if folder.exists() else 'no such'} folder: {folder}. {_LAYOUT}")
    pictures = {path.stem.lower(): path for path in picture_files(folder)}
    if missing := [name for name in ("im0", "im1") if name not in pictures]:
        raise InputError(f"there is no {missing[0]}.png. {_LAYOUT}", folder)
    left, right = _read_picture(pictures["im0"]), _read_picture(pictures["im1"])
    (rows, columns), other = left.shape[:2], right.shape[:2]
    if (rows, columns) != other:
        raise InputError(
            f"im0 has {columns} × {rows} pixels and im1 {other[1]} × {other[0]}. Give two of one size.",
            folder,
        )
    return left, right, read_calibration(File.read(in_any_case(folder / "calib.txt")), columns, rows)


def _read_picture(path: Path) -> Pixels:
    picture = read_picture(path, _MOST_PIXELS)
    if max(picture.shape) > _LONGEST_SIDE:
        raise InputError(f"a side is longer than the limit of {_LONGEST_SIDE:,} pixels. Scale it down.", path)
    return picture


def read_calibration(file: File, columns: int, rows: int) -> RectifiedPair:
    """For pictures of that size. Lines that are not `key=value`, and unknown keys, are passed over."""
    entries = _Entries(file)
    left, right = entries.lens("cam0"), entries.lens("cam1")
    for key, size in ("width", columns), ("height", rows):
        if entries.number(key, size) != size:
            raise entries.error(key, f"the pictures' {key} is {size}. Use the calib.txt that came with them")
    if not 0 < (baseline := entries.number("baseline")) < 1e9:
        raise entries.error("baseline", "it must be the millimetres between the lenses")
    if (most_disparity := entries.number("ndisp", columns / 4 + 1)) < 1:
        raise entries.error("ndisp", "it must be the largest disparity, in pixels")
    return RectifiedPair(
        left=left,
        right=right,
        baseline=baseline / 1000,
        most_disparity=math.ceil(min(most_disparity, columns)),
        slack=1 + round(min(abs(entries.number("dymax", 0)), 20)),
    )


class _Entries:
    def __init__(self, file: File) -> None:
        if len(file.data) > _LONGEST_TEXT:
            raise InputError(
                f"larger than the limit of {_LONGEST_TEXT // 1000} kB for a calib.txt.", file.name
            )
        self._name = file.name
        self._found: dict[str, tuple[int, str]] = {}
        for line, text in enumerate(file.text().split("\n"), 1):
            key, equals, value = (part.strip() for part in text.partition("#")[0].lower().partition("="))
            if equals and self._found.setdefault(key, (line, value))[1] != value and key:
                raise InputError(f"{key[:40]} is given twice, with two values. Keep one.", file.name, line)

    def error(self, key: str, advice: str) -> InputError:
        line, value = self._found[key]
        return InputError(f"{key} is '{value[:80]}', but {advice}.", self._name, line)

    def number(self, key: str, default: float | None = None) -> float:
        return default if default is not None and key not in self._found else self._numbers(key, 1)[0]

    def lens(self, key: str) -> tuple[float, float, float, float]:
        fx, _, cx, _, fy, cy, *_ = self._numbers(key, 9)
        if not (1 <= fx <= 1e7 and 1 <= fy <= 1e7 and max(abs(cx), abs(cy)) <= 1e7):
            raise self.error(key, f"it must be {_EXAMPLES[key]}, in pixels")
        return fx, fy, cx, cy

    def _numbers(self, key: str, count: int) -> list[float]:
        if key not in self._found:
            raise InputError(f"there is no {key}. Add a line {key}={_EXAMPLES[key]}.", self._name)
        # A comma between digits is a decimal one, unless that leaves too few numbers.
        text = self._found[key][1]
        for spelling in re.sub(r"(?<=\d),(?=\d)", ".", text), text:
            with suppress(ValueError):
                numbers = [float(word) for word in re.findall(r"[^\s\[\];,]+", spelling)]
                if len(numbers) == count and all(map(math.isfinite, numbers)):
                    return numbers
        raise self.error(key, f"it must be {'one number' if count == 1 else _EXAMPLES[key]}")
