"""The stages of the line vision as pictures for people."""

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.line import stages
from clew.schemas.image import in_colour
from clew.schemas.line import COLUMNS, REFERENCE_ROW, ROWS, SURE, LineSighting

Pixels = NDArray[np.uint8]

_GREEN, _PINK, _AMBER = (140, 214, 79), (120, 40, 255), (71, 181, 255)
_WIDEST = 640


def picture_of(stage: str, frame: Pixels, sighting: LineSighting, seen: dict[str, stages.Plane]) -> Pixels:
    """One stage; `annotated` for the frame with what was found; or `all` of them on one sheet."""
    if stage == "annotated":
        return _annotated(frame, sighting, seen["clean"])
    if stage != "all":
        return _shown(stage, seen[stage])
    tiles = {name: in_colour(_shown(name, plane)) for name, plane in seen.items()}
    tiles["annotated"] = _annotated(frame, sighting, seen["clean"], (COLUMNS, ROWS))
    titled = [_written(np.pad(tile, ((16, 2), (2, 2), (0, 0))), name, 12) for name, tile in tiles.items()]
    return np.vstack([np.hstack(titled[first : first + 3]) for first in range(0, len(titled), 3)])


def _shown(stage: str, plane: stages.Plane) -> Pixels:
    if stage in ("threshold", "clean"):
        plane = 255 * plane
    elif stage in ("levelled", "negative", "low-pass"):  # logarithms, or tints
        plane = 128 + 128 * (plane - np.median(plane))
    return np.asarray(plane.clip(0, 255), np.uint8)


def _annotated(
    frame: Pixels, sighting: LineSighting, path: stages.Plane, size: tuple[int, int] | None = None
) -> Pixels:
    shape = np.array(frame.shape[1::-1])
    columns, rows = size or (shape * min(1, _WIDEST / shape.max())).clip(1).astype(int).tolist()
    picture = in_colour(
        np.asarray(cv2.resize(frame, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)
    )
    inside = cv2.resize(255 * path.astype(np.uint8), (columns, rows)) > 127
    picture[inside] = picture[inside] // 2 + np.array(_GREEN, np.uint8) // 2
    row = round(REFERENCE_ROW * rows / ROWS)
    cv2.line(picture, (0, row), (columns, row), _AMBER)
    cv2.line(picture, (columns // 2, row - 4), (columns // 2, row + 4), _AMBER)
    if not sighting.found:
        return _written(picture, "no path", 14)
    middle = (np.array(sighting.points) * (columns, rows) / shape).round().astype(np.int32)
    cv2.polylines(picture, [middle], False, _PINK, 2, cv2.LINE_AA)
    doubt = "" if sighting.confidence >= SURE else "  unsure"
    return _written(picture, f"left {sighting.left:.0f}  right {sighting.right:.0f}{doubt}", 14)


def _written(picture: Pixels, words: str, row: int) -> Pixels:
    (width, height), _ = cv2.getTextSize(words, cv2.FONT_HERSHEY_SIMPLEX, 0.4, 1)
    picture[max(row - height - 2, 0) : row + 4, : width + 8] = 0
    cv2.putText(picture, words, (4, row), cv2.FONT_HERSHEY_SIMPLEX, 0.4, (255, 255, 255), 1, cv2.LINE_AA)
    return picture
