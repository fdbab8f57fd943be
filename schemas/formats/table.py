"""The one reader of users' tables of numbers, as programs, people and spreadsheets save them."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.schemas.errors import InputError
from clew.schemas.files import File

_MOST_UNPACKED_BYTES = 32 * 2**20
_LONGEST_LINE = 100_000  # characters
_MOST_TITLE_ROWS = 100
_LARGEST = 1e18  # so that no product of a few numbers overflows
_UNIT = re.compile(r"[(\[]\s*(m|s|rad|m/s|rad/s)\s*[)\]]")
# Not a column named #, nor a spreadsheet's error such as #N/A or #REF!, whose row must not vanish unnoticed.
_COMMENT = re.compile(r"#(?![,;]|N/?[AV]\b|[A-Z/0]+[!?]).*")
_SEPARATORS = ";\t,|"
_BLANK = _SEPARATORS + ' "\xa0'

Row = tuple[int, str]


class Table(NamedTuple):
    values: NDArray[np.float64]
    """A column for each name that was asked for."""
    lines: list[int]
    """Where each row stands in the file."""


def read_table(file: File, columns: Sequence[str]) -> Table:
    """The named columns, or without a header the first ones. The file may be gzipped.

    Cells are parted by commas, or by semicolons, tabs, bars or spaces, which allow decimal commas. Titles
    above the header, blank rows and comments after `#` are passed over, as are the header's case and order.
    """
    rows = read_rows(file)
    separator, places, first = _layout(rows, columns, file.name)
    width = len(_split(_UNIT.sub("", rows[max(first - 1, 0)][1]), separator)) if rows else 0
    values = []
    for line, text in rows[first:]:
        cells = _split(text, separator)
        if len(cells) <= max(places) or len(cells) > width:
            raise InputError(
                f"found {len(cells)} values in '{text[:60]}'. Each row needs {', '.join(columns)}, "
                "and may be no longer than the first.",
                file.name,
                line,
            )
        values.append([read_number(cells[place], file.name, line) for place in places])
    return Table(np.array(values, np.float64).reshape(-1, len(columns)), [line for line, _ in rows[first:]])


def read_rows(file: File) -> list[Row]:
    """The number and text of each line that holds something besides a comment."""
    lines = (line.rstrip() for line in _COMMENT.sub("", _unpacked(file).text()).split("\n"))
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip(_BLANK)]
    for number, line in rows:
        if len(line) > _LONGEST_LINE:
            raise InputError(f"longer than the limit of {_LONGEST_LINE} characters a line", file.name, number)
    return rows


def read_number(cell: str, file: str, line: int) -> float:
    number = _number(cell)
    if number is None or not abs(number) <= _LARGEST:
        raise InputError(f"found '{cell[:40]}' where a number such as -1.25 belongs.", file, line)
    return number


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def _unpacked(file: File) -> File:
    if not file.data.startswith(b"\x1f\x8b"):
        return file
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(file.data)).read(_MOST_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut off. Copy it again.", file.name) from None
    if len(data) > _MOST_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 20} MB", file.name)
    return File(name=file.name, data=data)


def _split(text: str, separator: str | None) -> list[str]:
    """Without empty cells at the end."""
    if separator is None:
        return text.split()
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if '"' in text else None
    cells = [cell.strip() for cell in cells or text.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _layout(rows: list[Row], columns: Sequence[str], file: str) -> tuple[str | None, list[int], int]:
    """The separator (None for spaces), the place of each column, and the first row of numbers."""
    for index, (line, text) in enumerate(rows[:_MOST_TITLE_ROWS]):
        for separator in (*_SEPARATORS, None):
            names = _split(_UNIT.sub("", text).lower(), separator)
            if all(column in names for column in columns):
                if any(names.count(column) > 1 for column in columns):
                    raise InputError("the header names a column twice. Keep one of them.", file, line)
                return separator, [names.index(column) for column in columns], index + 1
        for separator in (";", None, ",", "|"):
            cells = _split(text.replace(", ", ",") if separator is None else text, separator)
            if len(cells) >= len(columns) and all(_number(cell) is not None for cell in cells):
                if index == 0:
                    return separator, list(range(len(columns))), 0
                # Some line above may be a header that gives the columns other meanings or units.
                raise InputError(
                    f"found '{rows[index - 1][1][:60]}' above the numbers. Make it the header "
                    f"'{','.join(columns)}', or begin it with #.",
                    file,
                    rows[index - 1][0],
                )
    if rows:
        raise InputError(
            f"found no header '{','.join(columns)}' and no row of such numbers.", file, rows[0][0]
        )
    return None, list(range(len(columns))), 0
