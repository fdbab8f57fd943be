"""The five kinds of shape that a painter must know, and the colours."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clew.schemas.arrays import Floats

Bounds = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y

PAGE, PANEL, RULE = "#0e1117", "#161b24", "#2a3241"
INK, FAINT, SLATE = "#e6eaf2", "#8f9bb0", "#5b6880"
BLUE, AMBER, GREEN, PINK, VIOLET, TEAL = "#4db8ff", "#ffb547", "#4fd68c", "#ff6fa5", "#b197fc", "#3bd6d0"
SPARE_COLOURS = (
    *(TEAL, PINK, VIOLET, GREEN, AMBER, "#ff7a3d", "#f2f27a"),
    *(
        "#ff7a3d",
        "#f2f27a",
        "#e05cff",
        "#b4e33d",
        "#ffc9de",
        "#6f7dff",
        "#b8fff0",
        "#c99a6b",
        "#d9405c",
        BLUE,
    ),
)
MUTED_COLOURS = ("#8a7a5c", "#5c8a78", "#86608a", "#8a5c5c")


@dataclass(frozen=True)
class Shape:
    """`points` is figures × corners × (x, y), in the units of the view.

    lines: each figure is an open line. areas: each is filled. dots: each corner is a disc.
    text: `text` is centred on the one point. raster: `pixels` fills the rectangle between two points,
    with its first row and column at the first.

    `width` is that of a line, a disc or a letter in screen pixels; it grows to `span` in the view's
    units where that is more. With an `anchor`, points are screen pixels away from it. With no `colour`
    a shape has its layer's.
    """

    kind: Literal["lines", "areas", "dots", "text", "raster"]
    points: Floats
    colour: str | None = None
    width: float = 1.5
    span: float = 0.0
    opacity: float = 1.0
    anchor: tuple[float, float] | None = None
    text: str = ""
    pixels: NDArray[np.uint8] | None = None

    def bounds(self) -> Bounds | None:
        corners = np.array([self.anchor]) if self.anchor else self.points.reshape(-1, 2)
        if not corners.size or not np.isfinite(corners).all():
            return None
        (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return left, bottom, right, top


def lines(figures: ArrayLike, **style: Any) -> Shape:
    return Shape("lines", _finite(figures), **style)


def areas(figures: ArrayLike, **style: Any) -> Shape:
    return Shape("areas", _finite(figures), **style)


def dots(points: ArrayLike, **style: Any) -> Shape:
    return Shape("dots", _finite(np.reshape(points, (-1, 1, 2))), **style)


def text(words: str, at: tuple[float, float], width: float = 12, **style: Any) -> Shape:
    return Shape("text", _finite([[at]]), text=words, width=width, **style)


def raster(pixels: NDArray[np.uint8], first: tuple[float, float], last: tuple[float, float]) -> Shape:
    """Grey, or blue, green, red."""
    return Shape("raster", _finite([[first, last]]), pixels=pixels)


def dart(x: float, y: float, heading: float, size: float = 11, **style: Any) -> Shape:
    """An arrowhead that keeps its size on the screen."""
    cos, sin = np.cos(heading), np.sin(heading)
    outline = size * np.array([(1, 0), (-0.7, 0.7), (-0.35, 0), (-0.7, -0.7)]) @ [[cos, sin], [-sin, cos]]
    return areas([outline], anchor=(x, y), **style) if np.isfinite([x, y]).all() else areas([])


def rectangle(left: float, bottom: float, right: float, top: float) -> list[tuple[float, float]]:
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def ellipses(centres: Floats, covariances: Floats) -> Floats:
    """The outlines that hold 95 % of two-dimensional normal distributions."""
    sound = np.isfinite(covariances).all(axis=(1, 2))
    variances, axes = np.linalg.eigh(covariances[sound])
    radii = np.sqrt(-2 * np.log(0.05) * variances.clip(min=0))
    angles = np.linspace(0, 2 * np.pi, 25)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    outlines: Floats = centres[sound, None] + (circle * radii[:, None]) @ axes.transpose(0, 2, 1)
    return outlines


def blue_green_red(colour: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour[1:])
    return blue, green, red


def is_muted(colour: str) -> bool:
    return max(blue_green_red(colour)) < 160


def union(boxes: list[Bounds | None]) -> Bounds | None:
    if not (known := [box for box in boxes if box]):
        return None
    lefts, bottoms, rights, tops = zip(*known, strict=True)
    return min(lefts), min(bottoms), max(rights), max(tops)


def _finite(figures: ArrayLike) -> Floats:
    points = np.asarray(figures, np.float64)
    return points[np.isfinite(points).all(axis=(1, 2))] if points.size else np.empty((0, 1, 2))
