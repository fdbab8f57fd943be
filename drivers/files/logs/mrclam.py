"""Logs in the format of the UTIAS MRCLAM dataset (Leung, Halpern, Barfoot and Liu, 2011).

Its odometry is what the robots were told, and its ranges come from the size of a barcode in a picture. So a
row takes effect a little later, and a range is really a depth along the camera's axis.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Literal

import numpy as np

from clew.drivers.files.logs.log import Entry, Log, Survey, whole
from clew.schemas import File, InputError, Pose, wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.formats.table import Table, read_table
from clew.schemas.odometry import Odometry
from clew.schemas.range_bearing import RangeBearings

# Both were measured against the motion capture of dataset 6.
COMMAND_LAG = 0.2  # seconds
_DEPTH_SCALE = 1.04

_STEP = 0.04  # seconds; the rows come faster than is worth sending
_LAST_ROBOT = 5  # subjects up to this one move
_LONGEST_GAP = 3600.0  # seconds
_LONGEST_LOG = 24 * 3600.0
_MOST_PAIRED = 8  # sightings of a scan

RangeKind = Literal["auto", "depth", "distance"]


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        # A plain file sorts first, and so wins over its gzipped twin.
        files = sorted(path.glob("*"), reverse=True)
        self._files = {file.name.lower().removesuffix(".gz"): file for file in files}

    def robots(self) -> list[int]:
        found = (re.fullmatch(r"robot(\d+)_odometry\.dat", name) for name in self._files)
        return sorted(int(match[1]) for match in found if match)

    def has(self, name: str) -> bool:
        return f"{name}.dat".lower() in self._files

    def file(self, name: str) -> Path:
        return self._files.get(f"{name}.dat".lower(), self.path / f"{name}.dat")

    def table(self, name: str, *columns: str) -> Table:
        return read_table(File.read(self.file(name)), columns)

    def ids(self, name: str, table: Table, column: int) -> list[int]:
        file = str(self.file(name))
        rows = zip(table.values[:, column].tolist(), table.lines, strict=True)
        return [whole(number, file, line) for number, line in rows]


def read_mrclam(
    path: Path, robot: int | None = None, ranges: RangeKind = "auto", lag: float = COMMAND_LAG
) -> Log:
    """That robot's log, by default the first one's. Stamps are seconds from its first odometry row."""
    folder = _Folder(path)
    if not (robots := folder.robots()):
        raise InputError(f"{path} holds no RobotN_Odometry.dat. Name the folder of one MRCLAM dataset.")
    robot = robots[0] if robot is None else robot
    if robot not in robots:
        raise InputError(f"{path} has no log of robot {robot}. Choose from: {', '.join(map(str, robots))}.")
    odometry = _odometry(folder, f"Robot{robot}_Odometry")
    began, seconds = odometry[0, 0], odometry[-1, 0] - odometry[0, 0]
    scans, note = _scans(folder, f"Robot{robot}_Measurement", began, seconds)
    stamps = np.union1d(np.round([*np.arange(0, seconds, _STEP), seconds], 6), list(scans))
    path_name = f"Robot{robot}_Groundtruth"
    truth = folder.table(path_name, "time", "x", "y", "heading").values if folder.has(path_name) else None
    poses, first = _true_poses(truth, began + stamps)
    notes = [note]
    if ranges == "depth" or (ranges == "auto" and _holds_depths(list(scans.values()))):
        scans = {stamp: _from_depths(scan) for stamp, scan in scans.items()}
        notes.append("The ranges are read as depths along the camera's axis.")
    entries = _entries(odometry, stamps, lag, scans, poses)
    return Log(entries, _survey(folder, first), first is not None, tuple(notes))


def _odometry(folder: _Folder, name: str) -> Floats:
    rows, lines = folder.table(name, "time", "speed", "turn_rate")
    if len(rows) < 2:
        raise InputError("a log needs two rows of odometry or more.", folder.file(name))
    for index in np.flatnonzero(abs(np.diff(rows[:, 0])) > _LONGEST_GAP):
        raise InputError(
            "the time jumps by over an hour. Correct it; it is in seconds.",
            folder.file(name),
            lines[index + 1],
        )
    rows[:, 0] = np.maximum.accumulate(rows[:, 0])  # the clocks of real logs step back now and then
    if rows[-1, 0] - rows[0, 0] > _LONGEST_LOG:
        raise InputError("the log is longer than the limit of a day. Cut it in parts.", folder.file(name))
    return rows


def _scans(
    folder: _Folder, name: str, began: float, seconds: float
) -> tuple[dict[float, RangeBearings], str]:
    barcodes = folder.table("Barcodes", "subject", "barcode")
    subjects = dict(
        zip(folder.ids("Barcodes", barcodes, 1), folder.ids("Barcodes", barcodes, 0), strict=True)
    )
    table = folder.table(name, "time", "barcode", "range", "bearing")
    ids = np.array([subjects.get(barcode, 0) for barcode in folder.ids(name, table, 1)], np.int64)
    stamps = np.round(table.values[:, 0] - began, 6)
    used = np.flatnonzero((ids > _LAST_ROBOT) & (stamps >= 0) & (stamps <= seconds))
    rows: dict[float, list[int]] = defaultdict(list)
    for row, stamp in zip(used.tolist(), stamps[used].tolist(), strict=True):
        rows[stamp].append(row)
    scans = {
        stamp: RangeBearings(ranges=table.values[scan, 2], bearings=table.values[scan, 3], ids=ids[scan])
        for stamp, scan in rows.items()
    }
    return scans, (
        f"Using {len(used)} of {len(ids)} sightings. Any others are of robots or unlisted barcodes, "
        "or outside the time of the odometry."
    )


def _from_depths(scan: RangeBearings) -> RangeBearings:
    return scan.model_copy(update={"ranges": scan.ranges / np.cos(scan.bearings) / _DEPTH_SCALE})


def _holds_depths(scans: list[RangeBearings]) -> bool:
    """Whether, read as depths, landmarks that are seen together keep clearly steadier distances apart."""
    pairs: dict[tuple[int, int], list[tuple[float, ...]]] = defaultdict(list)
    for scan in scans:
        if scan.ids is not None and len(scan.ids) > 1:
            seen = sorted(zip(scan.ids.tolist(), scan.ranges.tolist(), scan.bearings.tolist(), strict=True))
            for one, other in combinations(seen[:_MOST_PAIRED], 2):
                pairs[one[0], other[0]].append((*one[1:], *other[1:]))
    wobble = np.zeros(2)
    for rows in map(np.array, pairs.values()):
        points = rows[:, ::2] * np.exp(1j * rows[:, 1::2])
        apart = abs(np.diff([points, points / np.cos(rows[:, 1::2])]))[:, :, 0]
        wobble += abs(apart - np.median(apart, axis=1, keepdims=True)).sum(axis=1)
    return bool(wobble[1] < 0.95 * wobble[0])


def _survey(folder: _Folder, frame: Pose | None) -> Survey | None:
    name = "Landmark_Groundtruth"
    if not folder.has(name):
        return None
    table = folder.table(name, "subject", "x", "y")
    positions = frame.to_robot(table.values[:, 1:]) if frame else table.values[:, 1:].copy()
    return Survey(ids=np.array(folder.ids(name, table, 0), np.int64), positions=positions)


def _true_poses(truth: Floats | None, times: Floats) -> tuple[Floats, Pose | None]:
    """Rows of x, y and heading as seen from the first true pose, NaN where unknown; and that pose."""
    poses, first = np.full((len(times), 3), math.nan), None
    if truth is None or not len(truth):
        return poses, first
    recorded, x, y, heading = truth[np.argsort(truth[:, 0], kind="stable")].T
    if (known := (times >= recorded[0]) & (times <= recorded[-1])).any():
        x, y, heading = (np.interp(times[known], recorded, column) for column in (x, y, np.unwrap(heading)))
        first = Pose(x=x[0], y=y[0], heading=heading[0])
        poses[known] = np.column_stack([first.to_robot(np.column_stack([x, y])), heading - heading[0]])
    return poses, first


def _entries(
    odometry: Floats, stamps: Floats, lag: float, scans: dict[float, RangeBearings], poses: Floats
) -> Iterator[Entry]:
    # A row's speeds hold until the next row.
    times = odometry[:, 0] - odometry[0, 0]
    totals = np.vstack([(0, 0), np.cumsum(odometry[:-1, 1:] * np.diff(times)[:, None], axis=0)])
    steps = [np.diff(np.interp(stamps - lag, times, total), prepend=0) for total in totals.T]
    for stamp, distance, turn, x, y, heading in np.column_stack([stamps, *steps, poses]).tolist():
        truth = None if math.isnan(x) else Pose(x=x, y=y, heading=wrap_angle(heading))
        yield Entry(stamp, Odometry.along_arc(distance, turn), scans.get(stamp), truth)
