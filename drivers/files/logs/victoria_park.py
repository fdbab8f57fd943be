"""Logs in the text format of iSAM's Victoria Park data: lines of ODOMETRY and LANDMARK, without times."""

import re
from itertools import dropwhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clew.drivers.files.logs.log import Entry, Log, whole
from clew.schemas import File, InputError
from clew.schemas.formats.table import read_number, read_rows
from clew.schemas.odometry import Odometry
from clew.schemas.range_bearing import RangeBearings

_STEP = 0.2  # seconds given to each move
_FORMS = {
    "ODOMETRY": (3, "from to dx dy dheading and 6 weights"),
    "LANDMARK": (2, "pose id x y and 3 weights"),
}


class _Line(NamedTuple):
    kind: str
    pose: int
    target: int
    values: list[float]
    covariance: NDArray[np.float64]


def read_victoria_park(file: File) -> Log:
    moves = [Odometry(forward=0, turn=0)]
    scans: list[list[_Line]] = [[]]
    steps: dict[int, int] = {}  # by pose id, in the order driven
    for number, text in dropwhile(lambda row: _is_title(row[1]), read_rows(file)):
        line = _parse(text, file.name, number)
        steps = steps or {line.pose: 0}
        if line.kind == "LANDMARK" and line.pose in steps:
            scans[steps[line.pose]].append(line)
        elif steps.get(line.pose) == len(moves) - 1 and line.target not in steps:
            steps[line.target] = len(moves)
            forward, left, turn = line.values
            moves.append(
                Odometry(forward=forward, left=left, turn=turn, covariance=tuple(line.covariance.flat))
            )
            scans.append([])
        else:
            raise InputError(
                f"'{text[:40]}' does not go on from pose {next(reversed(steps))}. "
                "The ODOMETRY lines must make one chain, in the order driven.",
                file.name,
                number,
            )
    if len(moves) == 1:
        raise InputError("found no ODOMETRY lines. Name a Victoria Park file or a MRCLAM folder.", file.name)
    pairs = enumerate(zip(moves, scans, strict=True))
    # The first move ends at 0, as stamps count from the first odometry row.
    return Log(Entry(max(step - 1, 0) * _STEP, move, _sightings(scan)) for step, (move, scan) in pairs)


def _cells(text: str) -> list[str]:
    """A comma parts cells if it follows the line's first word, and is otherwise a decimal one."""
    return re.findall(r'[^\s;,"]+' if re.match(r'[\s"]*\w+[\s"]*,', text) else r'[^\s;"]+', text) or [""]


def _is_title(text: str) -> bool:
    return _cells(text)[0].upper() not in _FORMS and len(re.findall(r"\d+", text)) < 7


def _parse(text: str, file: str, line: int) -> _Line:
    kind, *cells = _cells(text)
    if (kind := kind.upper()) not in _FORMS:
        raise InputError(
            f"found '{text[:40]}', not ODOMETRY or LANDMARK. Name a Victoria Park file or a MRCLAM folder.",
            file,
            line,
        )
    size, form = _FORMS[kind]
    if len(cells) != 2 + size + size * (size + 1) // 2:
        raise InputError(f"found {len(cells)} values after {kind}. It needs: {form}.", file, line)
    pose, target, *values = (read_number(cell, file, line) for cell in cells)
    weights = iter(values[size:])  # the upper triangle of the information's square root
    root = np.array([[next(weights) if j >= i else 0.0 for j in range(size)] for i in range(size)])
    if not (root.diagonal() > 1e-9).all():
        raise InputError("a weight on the diagonal is not positive. Make it 1 / sigma.", file, line)
    spread = np.linalg.inv(root)
    return _Line(kind, whole(pose, file, line), whole(target, file, line), values[:size], spread @ spread.T)


def _sightings(scan: list[_Line]) -> RangeBearings | None:
    if not scan:
        return None
    return RangeBearings.from_points(
        np.array([line.values for line in scan]),
        np.array([line.target for line in scan], np.int64),
        np.array([line.covariance for line in scan]),
    )
