"""From boxes in a panning camera to one bearing for each beacon: Karlsson et al. 2014, section 5.2."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.robot import BearingLines
from clew.schemas.sensors import Blob

_BORDER = 2  # pixels; noise may hold a box that is cut off this far from the edge
_AT_REST = math.radians(1)


def box_angles(blobs: Iterable[Blob], camera: Camera, least_area: int) -> list[float]:
    """How far to the left each box lies, unless it is too small or cut off at a side of the view."""
    on_its_side = abs(math.sin(math.radians(camera.roll_deg))) > math.sqrt(0.5)
    last = (camera.rows if on_its_side else camera.columns) - 1
    middles = []
    for blob in blobs:
        low, high = (blob.top, blob.bottom) if on_its_side else (blob.left, blob.right)
        if blob.area >= least_area and low >= _BORDER and high <= last - _BORDER:
            middles.append(((blob.left + blob.right) / 2, (blob.top + blob.bottom) / 2))
    rays = camera.rays(np.array(middles)).tolist() if middles else ()
    return [math.atan2(left, ahead) for ahead, left, _ in rays if math.isfinite(left)]


def with_pans(
    sightings: Sequence[tuple[float, float]], head: Sequence[tuple[float, float]]
) -> tuple[Floats, Floats]:
    """The pan and the angle of each sighting made on the move. Both kinds of entry begin with their stamp."""
    stamps, angles = np.reshape(sightings, (-1, 2)).T
    times, pans = np.reshape(head, (-1, 2)).T
    # The head starts and stops somewhere between two readings, where its pan cannot be interpolated.
    under_way = times[np.minimum(abs(pans - pans[0]), abs(pans - pans[-1])) > _AT_REST]
    kept = (under_way.min(initial=math.inf) <= stamps) & (stamps <= under_way.max(initial=-math.inf))
    return np.interp(stamps[kept], times, pans), angles[kept]


def corrected(pans: Floats, angles: Floats, lines: BearingLines, anticlockwise: bool) -> Floats:
    pans = pans + np.radians(lines.wobble_cos_deg * np.cos(pans) + lines.wobble_sin_deg * np.sin(pans))
    if anticlockwise:
        return pans + math.radians(lines.anticlockwise_offset_deg) + lines.anticlockwise_scale * angles
    return pans + math.radians(lines.clockwise_offset_deg) + lines.clockwise_scale * angles


def clusters(bearings: Floats, gap: float) -> list[NDArray[np.intp]]:
    """The indices of each run of bearings in which no neighbours are more than `gap` apart, all round."""
    order = np.argsort(bearings % math.tau, kind="stable")
    rising = bearings[order] % math.tau
    runs = np.split(order, np.flatnonzero(np.diff(rising) > gap) + 1) if len(order) else []
    if len(runs) > 1 and rising[0] + math.tau - rising[-1] <= gap:
        runs[0] = np.concatenate([runs.pop(), runs[0]])
    return runs


def mean_bearing(bearings: Floats) -> float:
    return math.atan2(np.sin(bearings).sum(), np.cos(bearings).sum())


def associate(expected: Sequence[float], seen: Sequence[float], gate: float) -> dict[int, int]:
    """For each beacon, the index of the nearest bearing seen within the gate. None serves two beacons."""
    pairs = sorted(
        (abs(wrap_angle(bearing - wanted)), beacon, index)
        for beacon, wanted in enumerate(expected)
        for index, bearing in enumerate(seen)
    )
    matches: dict[int, int] = {}
    for miss, beacon, index in pairs:
        if miss <= gate and beacon not in matches and index not in matches.values():
            matches[beacon] = index
    return matches


def sight_beacons(
    bearings: Floats, expected: Sequence[float], gap: float, least: int, gate: float
) -> dict[int, NDArray[np.intp]]:
    """For each beacon that was seen at `least` so often, the indices of its bearings."""
    runs = [run for run in clusters(bearings, gap) if len(run) >= least]
    matches = associate(expected, [mean_bearing(bearings[run]) for run in runs], gate)
    return {beacon: runs[index] for beacon, index in matches.items()}
