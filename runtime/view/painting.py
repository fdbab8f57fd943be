"""Views as a browser paints them. A piece is sent only when it changes."""

import base64
from dataclasses import replace
from typing import Any

import numpy as np

from clew.runtime.drawing.registry import Place
from clew.runtime.drawing.shapes import Shape, union
from clew.runtime.view.scene import MAP, Layer, Piece, Scene, View, caption, tell_apart
from clew.runtime.view.source import Source

_WIDEST_PICTURE = 1280


class Painting:
    """One browser's. Of a run that is laid over the first, it adds to the top view what differs."""

    def __init__(self, source: Source) -> None:
        self._source, self._sent = source, dict[str, Piece]()
        self._scene = Scene(source.header.graph, source.history, source.messages)
        self.views = self._scene.views
        self._other: Scene | None = None
        if source.comparison:
            other = source.comparison.other
            self._other = Scene(other.header.graph, other.history, other.messages)
            self._other.views = [view for view in self._other.views if view.name == MAP]
            taken = [layer.colour for view in self.views if view.name == MAP for layer in view.layers]
            for view in self._other.views:
                tell_apart(view.layers, taken)
                for layer in view.layers:
                    layer.surface, layer.label = "B", f"B: {layer.label}"

    def show(self, time: float, moment: float) -> dict[str, Any]:
        ranked = [(self.views.index(view), view) for view in self._scene.show(moment, time)]
        for over in self._other.show(moment, time) if self._other else ():
            ranked = [
                (rank, self._overlaid(view, over) if view.name == MAP else view) for rank, view in ranked
            ]
        return {
            "views": [_view_as_json(view, rank, time) for rank, view in ranked],
            "pieces": self._new_pieces([view for _, view in ranked]),
        }

    def _overlaid(self, view: View, over: View) -> View:
        assert self._source.comparison is not None
        differing = self._source.comparison.differing or ()
        layers = [layer for layer in over.layers if layer.topic in differing]
        for layer in layers:  # a grid would hide all beneath it
            shapes = (shape for piece in layer.pieces.values() for shape in piece.shapes)
            layer.is_shown &= not any(shape.kind == "raster" for shape in shapes)
        stack = sorted([*layers, *view.layers], key=lambda layer: (layer.drawer.height, not layer.is_truth))
        return replace(view, layers=stack, bounds=union([view.bounds, over.bounds]))

    def _new_pieces(self, views: list[View]) -> dict[str, list[dict[str, Any]]]:
        now, new = {}, {}
        for view in views:
            for layer in view.layers:
                for key, piece in _keyed_pieces(layer).items():
                    now[key] = piece
                    if self._sent.get(key) is not piece:
                        new[key] = [_shape_as_json(shape, view.place) for shape in piece.shapes]
        self._sent = now
        return new


def _keyed_pieces(layer: Layer) -> dict[str, Piece]:
    return {f"{layer.name} {part}": piece for part, piece in layer.pieces.items() if piece.shapes}


def _view_as_json(view: View, rank: int, time: float) -> dict[str, Any]:
    drawn = [layer for layer in view.layers if layer.has_drawn]  # so that a legend does not flicker
    layers = [
        {
            "name": layer.name,
            "label": layer.label,
            "caption": caption(layer, drawn),
            "topic": layer.topic,
            "colour": layer.colour,
            "shown": layer.is_shown,
            "lag": layer.lag,
            "pieces": list(_keyed_pieces(layer)),
        }
        for layer in drawn
    ]
    sample = None if view.place is Place.MAP else view.layers[0].sample
    return {
        "name": view.name,
        "title": view.title,
        "place": view.place.name.lower(),
        "rank": rank,
        "bounds": view.bounds,
        "layers": layers,
        "seq": sample.seq if sample else None,
        "age": max(time - sample.now, 0.0) if sample else None,
    }


def _shape_as_json(shape: Shape, place: Place) -> dict[str, Any]:
    figures = shape.points.clip(-1e12, 1e12).round(1 if place is Place.PICTURE else 4)
    fields = vars(shape) | {"points": figures.reshape(len(figures), -1).tolist()}
    if shape.pixels is not None:
        import cv2  # heavy, and not every graph has pictures

        pixels: Any = np.ascontiguousarray(shape.pixels)
        if place is Place.PICTURE and (longest := max(pixels.shape[:2])) > _WIDEST_PICTURE:
            size = [max(side * _WIDEST_PICTURE // longest, 1) for side in pixels.shape[1::-1]]
            pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
        form = (
            (".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 80])
            if place is Place.PICTURE
            else (".png", pixels, [])
        )
        fields["pixels"] = base64.b64encode(cv2.imencode(*form)[1].tobytes()).decode()
    return fields
