"""The map and scenario files of the Moving AI benchmarks (Sturtevant, 2012)."""

import re
from itertools import dropwhile

import numpy as np

from clew.drivers.maps.sheets import check_size, counted_from_top_left
from clew.schemas import File, InputError
from clew.schemas.formats.table import read_number, read_rows
from clew.schemas.grid import Occupancy
from clew.schemas.maps import Map, Trip

_MOST_SCENARIOS = 100_000
_MOST_HEADER_LINES = 100
_OPEN, _BLOCKED = ".GS", "@OTW"  # ground, ground and swamp; out of bounds twice, trees and water
_STRANGE = re.compile(f"[^{_OPEN}{_BLOCKED}{(_OPEN + _BLOCKED).lower()}]")
_COLUMNS = "bucket, map, width, height, start x, start y, goal x, goal y and length"


def read_moving_ai(file: File) -> Map:
    lines = [(number, line.strip()) for number, line in enumerate(file.text().split("\n"), 1) if line.strip()]
    header = [line.lower() for _, line in lines[:_MOST_HEADER_LINES]]
    if "map" not in header:
        raise InputError(
            "not a map. Give a Moving AI map, which begins with the lines 'type octile', 'height N', "
            "'width N' and 'map'; or a ROS map's .yaml file; or a picture.",
            file.name,
        )
    first = header.index("map") + 1
    width, height = (_side(name, lines[:first], file.name) for name in ("width", "height"))
    check_size(width, height, file.name)
    rows = lines[first:]
    for number, row in rows:
        if strange := _STRANGE.search(row):
            raise InputError(
                f"found {strange[0]!r} in the map. Use one of {_OPEN} for open ground and {_BLOCKED} "
                "for obstacles.",
                file.name,
                number,
            )
        if len(row) != width:
            raise InputError(f"this row has {len(row)} cells, but the width is {width}.", file.name, number)
    if len(rows) != height:
        raise InputError(
            f"the map has {len(rows)} rows, but the height is {height}.", file.name, lines[-1][0]
        )
    meanings = np.full(256, Occupancy.OCCUPIED, np.uint8)
    meanings[list(_OPEN.encode())] = Occupancy.FREE
    letters = np.frombuffer("".join(row for _, row in rows).upper().encode(), np.uint8)
    return counted_from_top_left(meanings[letters].reshape(height, width))


def _side(name: str, header: list[tuple[int, str]], file: str) -> int:
    for number, line in reversed(header):
        if line.lower().startswith(name):
            if found := re.fullmatch(r"[\s:=]*([1-9][0-9]{0,8})", line[len(name) :]):
                return int(found[1])
            raise InputError(f"found '{line[:40]}' where a line such as '{name} 64' belongs.", file, number)
    raise InputError(f"the header lacks a line such as '{name} 64'. Add it above 'map'.", file, header[-1][0])


def read_scenarios(file: File, grid: Map) -> tuple[Trip, ...]:
    """The file counts cells from the top left. The trips are in the map's own units and axes."""
    # Above the scenarios may stand 'version 1', a title or a header.
    rows = list(dropwhile(lambda row: len(re.findall(r"\d+", row[1])) < 7, read_rows(file)))
    if not rows:
        raise InputError(f"found no scenario. Each line needs a {_COLUMNS}.", file.name)
    if len(rows) > _MOST_SCENARIOS:
        raise InputError(f"more than the limit of {_MOST_SCENARIOS:,} scenarios. Split it.", file.name)
    return tuple(_trip(_numbers(text, file.name, line), grid, file.name, line) for line, text in rows)


def _numbers(text: str, file: str, line: int) -> list[float]:
    """The last seven cells, since the map's name may hold spaces."""
    separator = next((mark for mark in "\t;|," if text.count(mark) >= 8), None)
    cells = [cell.strip(' "\xa0') for cell in text.strip(" \t;|,").split(separator)]
    if len(cells) < 9:
        raise InputError(f"found '{text[:60]}'. Each line needs a {_COLUMNS}.", file, line)
    return [read_number(cell, file, line) for cell in cells[-7:]]


def _trip(numbers: list[float], grid: Map, file: str, line: int) -> Trip:
    width, height, start_x, start_y, goal_x, goal_y, length = numbers
    rows, columns = grid.cells.shape
    if (width, height) != (columns, rows):
        raise InputError(
            f"this scenario is for a map of {width:g} × {height:g} cells, not {columns} × {rows}. "
            "Set `map` to the one that it belongs to.",
            file,
            line,
        )
    x, y = grid.origin
    start, goal = (
        grid.axes.to_map((x + (column + 0.5) * grid.cell, y + (rows - row - 0.5) * grid.cell))
        for column, row in ((start_x, start_y), (goal_x, goal_y))
    )
    return Trip(start=start, goal=goal, listed_length=length * grid.cell)
