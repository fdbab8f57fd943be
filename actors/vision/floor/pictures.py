"""The stages of the floor vision as pictures for people, coloured as in the book's figure 3.4."""

import cv2
import numpy as np

from clew.actors.vision.floor.segmentation import Pixels, Segments
from clew.schemas.subgoal import FloorScan

_GREEN, _RED, _YELLOW = (0, 220, 0), (0, 0, 255), (0, 215, 235)
_SHEET = "filtered", "edges", "thickened", "region", "annotated", "floor"
_SHOWN = 2.5  # metres ahead in the view from above


def picture_of(stage: str, segments: Segments, scan: FloorScan) -> Pixels:
    """One stage, or `all` of them on one sheet."""
    match stage:
        case "all":
            tiles = [
                np.pad(picture_of(name, segments, scan), ((1, 1), (1, 1), (0, 0)), constant_values=128)
                for name in _SHEET
            ]
            return np.vstack([np.hstack(tiles[:3]), np.hstack(tiles[3:])])
        case "filtered":
            return segments.filtered
        case "edges" | "thickened":
            return np.dstack([255 * getattr(segments, stage).astype(np.uint8)] * 3)
        case "region":
            return np.where(segments.floor[..., None], np.array(_GREEN, np.uint8), segments.picture)
        case "floor":
            return _from_above(scan, *segments.floor.shape)
    zones = segments.zones()
    cover = np.array([0.4, 0.8, 0.3])[zones, None]
    return np.asarray(
        segments.picture * (1 - cover) + np.array([_GREEN, _RED, _YELLOW])[zones] * cover, np.uint8
    )


def _from_above(scan: FloorScan, rows: int, columns: int) -> Pixels:
    picture = np.zeros((rows, columns, 3), np.uint8)
    near, far = (
        ((columns / 2, rows) - scan.points(ends)[:, ::-1] * rows / _SHOWN).round().astype(np.int32)
        for ends in (scan.near, scan.far)
    )
    is_seen = scan.far > scan.near
    for index in np.flatnonzero(is_seen[:-1] & is_seen[1:]):
        cv2.fillConvexPoly(
            picture, np.vstack([near[index : index + 2], far[index : index + 2][::-1]]), _GREEN
        )
    for foot in far[scan.blocked].tolist():
        cv2.circle(picture, foot, 2, _RED, -1)
    return picture
