"""Painting shapes and words with OpenCV. static/painter.js is its counterpart in the browser."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.runtime.drawing.registry import Place
from clew.runtime.drawing.shapes import INK, Bounds, Shape, blue_green_red
from clew.runtime.view.scene import View
from clew.schemas.arrays import Floats

Pixels = NDArray[np.uint8]

_FONT = cv2.FONT_HERSHEY_SIMPLEX
_FONT_PIXELS = 28  # the size of that font at a scale of one
_SHIFT = 4  # bits of a coordinate that lie within a pixel
_FAR = 2**14
_LEAST_EXTENT = 0.5


class Canvas:
    """Lengths are in screen pixels, each of which is `density` pixels of the array."""

    def __init__(self, pixels: Pixels, density: float) -> None:
        self.pixels, self._density = pixels, density
        self.height, self.width = (side / density for side in pixels.shape[:2])

    def part(self, left: float, top: float, width: float, height: float) -> "Canvas":
        x0, y0, x1, y1 = (round(value * self._density) for value in (left, top, left + width, top + height))
        return Canvas(self.pixels[y0:y1, x0:x1], self._density)

    def fill(self, colour: str) -> None:
        cv2.rectangle(self.pixels, (0, 0), self.pixels.shape[1::-1], blue_green_red(colour), cv2.FILLED)

    def measure(self, words: str, size: float) -> float:
        return cv2.getTextSize(words, _FONT, size * self._density / _FONT_PIXELS, 1)[0][0] / self._density

    def write(
        self, words: str, x: float, y: float, size: float, colour: str = INK, room: float = math.inf
    ) -> None:
        """`y` is the middle of the line. What does not fit the `room` is cut."""
        words = " ".join(words[:200].split())
        while len(words) > 4 and self.measure(words, size) > room:
            words = words[:-4] + "..."
        origin = round(x * self._density), round((y + 0.36 * size) * self._density)
        scale = size * self._density / _FONT_PIXELS
        cv2.putText(self.pixels, words, origin, _FONT, scale, blue_green_red(colour), 1, cv2.LINE_AA)

    def paint(self, view: View, bounds: Bounds, margin: float = 0) -> float:
        """Fit `bounds` into the canvas. Returns the screen pixels in one unit of the view."""
        low, high = np.array(bounds[:2]), np.array(bounds[2:])
        size = np.array([self.width, self.height])
        scale = float(np.min((size - 2 * margin) / np.maximum(high - low, _LEAST_EXTENT)))
        axes = np.array([1, 1 if view.place is Place.PICTURE else -1])
        offset = size / 2 - (low + high) / 2 * axes * scale
        for layer in view.layers:
            for piece in layer.pieces.values() if layer.is_shown else ():
                for shape in piece.shapes:
                    if shape.anchor:
                        points = shape.points * axes + (axes * shape.anchor * scale + offset)
                    else:
                        points = shape.points * axes * scale + offset
                    width = max(shape.width, min(shape.span * scale, 100))
                    self._shape(shape, points.clip(-_FAR, _FAR), shape.colour or layer.colour, width)
        return scale

    def _shape(self, shape: Shape, points: Floats, colour: str, width: float) -> None:
        if shape.kind == "text":
            x, y = points[0, 0]
            self.write(shape.text, x - self.measure(shape.text, width) / 2, y, width, colour)
        elif shape.pixels is not None:
            self._raster(shape.pixels, points[0] * self._density)
        elif shape.opacity < 1:
            before = self.pixels.copy()
            self._figures(shape.kind, points, colour, width)
            cv2.addWeighted(self.pixels, shape.opacity, before, 1 - shape.opacity, 0, self.pixels)
        else:
            self._figures(shape.kind, points, colour, width)

    def _figures(self, kind: str, points: Floats, colour: str, width: float) -> None:
        figures = list(np.round((points * self._density - 0.5) * 2**_SHIFT).astype(np.int32))
        ink, thickness = blue_green_red(colour), width * self._density
        if kind == "lines":
            # Smoothing adds about a pixel.
            cv2.polylines(self.pixels, figures, False, ink, max(round(thickness - 1), 1), cv2.LINE_AA, _SHIFT)
            return
        radius = round((thickness - 1) / 2 * 2**_SHIFT)
        for figure in figures:
            if kind == "areas":
                cv2.fillPoly(self.pixels, [figure], ink, cv2.LINE_AA, _SHIFT)
            else:
                cv2.circle(self.pixels, figure[0].tolist(), radius, ink, cv2.FILLED, cv2.LINE_AA, _SHIFT)

    def _raster(self, pixels: Pixels, corners: Floats) -> None:
        stretch = (corners[1] - corners[0]) / pixels.shape[1::-1]
        source: cv2.typing.MatLike = np.ascontiguousarray(pixels)
        if (shrink := float(np.abs(stretch).min())) < 1:  # sampling alone would lose thin walls
            size = [max(round(side * shrink), 1) for side in pixels.shape[1::-1]]
            source = cv2.resize(source, size, interpolation=cv2.INTER_AREA)
            stretch = (corners[1] - corners[0]) / size
        if source.ndim == 2:
            source = cv2.cvtColor(source, cv2.COLOR_GRAY2BGR)
        matrix = np.column_stack([np.diag(stretch), corners[0] + stretch / 2 - 0.5])
        cv2.warpAffine(
            source, matrix, self.pixels.shape[1::-1], self.pixels, cv2.INTER_NEAREST, cv2.BORDER_TRANSPARENT
        )
