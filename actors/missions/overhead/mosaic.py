"""The pictures of registered cameras joined into one of the floor, and the tape and candies upon it."""

import math
from collections.abc import Iterable, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.actors.vision.overhead.colours import (
    Pixels,
    Rgb,
    hue_mask,
    outlines,
    roundness,
    strips_only,
    to_lab,
    without_specks,
)
from clew.schemas import Camera
from clew.schemas.grid import Occupancy
from clew.schemas.image import in_colour
from clew.schemas.overhead import FloorMap, Site

_TEXEL = 0.005  # metres; a cell of the map is two of them
_STRIDE = 8  # texels between those that are projected. The lens bends too little between them to matter
_LEAST_TAPE = 4e-4  # square metres
_CANDY_AREAS = 1.5e-4, 18e-4
_CANDY_ROUNDNESS = 0.6


def covers(cameras: Iterable[Camera], site: Site) -> bool:
    """Whether they see all of the site between them."""
    west, south, east, north = site.bounds
    xs, ys = np.linspace(west, east, 40), np.linspace(south, north, 40)
    seen = [_is_inside(camera, _project(camera, xs, ys)) for camera in cameras]
    return bool(seen) and bool(np.any(seen, axis=0).all())


def map_floor(views: Sequence[tuple[Camera, Pixels]], site: Site, tape: Rgb, candy: Rgb) -> FloorMap:
    """Shapes are judged only after joining, since a picture's edge cuts a strip of tape into stubs."""
    picture, seen = _join(views, site)
    lab, (west, south, _, _), marker = to_lab(picture), site.bounds, site.marker
    largest = 1.5 * math.hypot(marker.width, marker.length) / _TEXEL
    walls = strips_only(without_specks(hue_mask(lab, tape), _LEAST_TAPE / _TEXEL**2), largest)

    candies = []
    for outline in outlines(hue_mask(lab, candy)):
        moments = cv2.moments(outline)
        if (
            _CANDY_AREAS[0] < moments["m00"] * _TEXEL**2 < _CANDY_AREAS[1]
            and roundness(outline) > _CANDY_ROUNDNESS
        ):
            column, row = moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]
            candies.append((west + (column + 0.5) * _TEXEL, south + (row + 0.5) * _TEXEL))

    cells = np.where(_halved(seen) < 255, Occupancy.UNKNOWN, Occupancy.FREE).astype(np.uint8)
    cells[_halved(walls) > 0] = Occupancy.OCCUPIED
    return FloorMap(
        cells=cells, cell=2 * _TEXEL, origin=(west, south), candies=tuple(candies), picture=_halved(picture)
    )


def _join(views: Sequence[tuple[Camera, Pixels]], site: Site) -> tuple[Pixels, Pixels]:
    """Rows run north. Each spot comes from the camera most nearly over it, and is 255 in the second array."""
    west, south, east, north = site.bounds
    columns, rows = (2 * math.ceil(side / _TEXEL / 2 - 1e-6) for side in (east - west, north - south))
    # With a sample beyond each edge, all that is kept is interpolated.
    xs = west + (np.arange(-1, columns // _STRIDE + 2) + 0.5) * _STRIDE * _TEXEL
    ys = south + (np.arange(-1, rows // _STRIDE + 2) + 0.5) * _STRIDE * _TEXEL

    def refined(coarse: NDArray[np.float64]) -> NDArray[np.float32]:
        fine = cv2.resize(coarse.astype(np.float32), None, fx=_STRIDE, fy=_STRIDE)
        return np.asarray(fine[_STRIDE : _STRIDE + rows, _STRIDE : _STRIDE + columns], np.float32)

    picture, nearest = np.zeros((rows, columns, 3), np.uint8), np.full((rows, columns), np.inf, np.float32)
    for camera, pixels in views:
        sources = refined(_project(camera, xs, ys))
        distance = refined(np.hypot(xs - camera.ahead, ys[:, None] - camera.left))
        better = _is_inside(camera, sources) & (distance < nearest)
        np.copyto(nearest, distance, where=better)
        flat = cv2.remap(in_colour(pixels), sources[..., 0], sources[..., 1], cv2.INTER_LINEAR)
        cv2.copyTo(flat, better.view(np.uint8), picture)
    return picture, np.isfinite(nearest).astype(np.uint8) * np.uint8(255)


def _project(camera: Camera, xs: NDArray[np.float64], ys: NDArray[np.float64]) -> NDArray[np.float64]:
    floor = np.stack(np.broadcast_arrays(xs, ys[:, None], 0.0), axis=-1)
    return np.nan_to_num(camera.project(floor.reshape(-1, 3)), nan=-1e6).reshape(len(ys), len(xs), 2)


def _is_inside(camera: Camera, pixels: NDArray[np.floating]) -> NDArray[np.bool_]:
    across, down = pixels[..., 0], pixels[..., 1]
    return (across >= 0) & (across <= camera.columns - 1) & (down >= 0) & (down <= camera.rows - 1)


def _halved(pixels: Pixels) -> Pixels:
    return np.asarray(cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
