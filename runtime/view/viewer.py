"""One browser's conversation. It asks for a frame when it has painted the last, so nothing ever queues."""

import base64
import functools
import math
from time import monotonic
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, TypeAdapter

from clew.runtime.drawing.registry import Place
from clew.runtime.drawing.shapes import Shape
from clew.runtime.messages import codec
from clew.runtime.view.history import numbers_of
from clew.runtime.view.outline import operators_of
from clew.runtime.view.scene import Layer, Piece, Scene, View
from clew.runtime.view.source import Source
from clew.schemas import InputError
from clew.schemas.click import Click

_STALE_SECONDS = 1.0
_PLOT_POINTS = 600
_WIDEST_PICTURE = 1280


class _Frame(BaseModel):
    op: Literal["frame"]
    time: FiniteFloat = 0.0
    step: Literal[-1, 0, 1] = 0
    plots: list[tuple[str, str]] = Field([], max_length=16)
    window: float = Field(10.0, gt=0, le=86_400)
    inspect: str = ""
    hidden: bool = False


class _Drive(BaseModel):
    """`seen` is the `served` of the newest frame that the driver had before their eyes."""

    op: Literal["drive"]
    forward: float = Field(ge=-1, le=1)
    left: float = Field(ge=-1, le=1)
    seen: FiniteFloat
    operator: str | None = None


class _Click(BaseModel):
    op: Literal["click"]
    click: Click
    operator: str | None = None


_REQUEST: TypeAdapter[_Frame | _Drive | _Click] = TypeAdapter(
    Annotated[_Frame | _Drive | _Click, Field(discriminator="op")]
)


class Viewer:
    def __init__(self, source: Source) -> None:
        self._source, graph = source, source.header.graph
        self._scene = Scene(graph, source.history, source.messages)
        self._operators = operators_of(graph)
        self._operator = next(iter(self._operators), None)
        self._topics = graph.topics().keys()
        layers = [(view, layer.topic) for view in self._scene.views for layer in view.layers]
        self._drawn = [topic for _, topic in layers]
        self._overlays = [
            topic for view, topic in layers if view.place is Place.PICTURE and topic != view.name
        ]
        pictured = [topic for view, topic in layers if view.place is Place.PICTURE]
        trailed = list(source.history.trails)
        self._beat = next(filter(source.header.is_recorded, [*pictured, *trailed, *self._topics]), "")
        self._sent: dict[str, Piece] = {}
        self._status: dict[str, Any] | None = None
        self._is_driving = False

    def answer(self, text: str | bytes) -> dict[str, Any] | None:
        """Raises ValidationError for what our page would not send."""
        request = _REQUEST.validate_json(text)
        if isinstance(request, _Frame):
            try:
                return self._frame(request)
            except InputError as error:
                return {"op": "damage", "text": str(error)}
        if request.operator != self._operator and request.operator in self._operators:
            self.let_go()
            self._operator = request.operator
        if isinstance(request, _Click):
            self._tell(click=request.click.model_dump())
        elif monotonic() - request.seen < _STALE_SECONDS and (request.forward or request.left):
            self._is_driving = True
            self._tell(drive={"forward": request.forward, "left": request.left})
        else:  # a request that a stalled connection has held back is never obeyed
            self.let_go()
        return None

    def let_go(self) -> None:
        if self._is_driving:
            self._is_driving = False
            self._tell(drive={"forward": 0, "left": 0})

    def _tell(self, **fields: Any) -> None:
        if self._operator:
            self._source.tell(self._operator, fields)

    def _frame(self, request: _Frame) -> dict[str, Any]:
        source, seconds = self._source, self._source.seconds()
        time = seconds if source.is_live else min(max(request.time, 0.0), seconds)
        if request.step:
            time = source.step(self._beat, time, request.step > 0)
        moment = math.inf if time >= seconds else time
        sights = {} if request.hidden else self._sights(request, time, moment)
        status, earlier = codec.jsonable(source.status(moment)), self._status
        self._status = status
        news = status if status != earlier else None
        return {"op": "frame", "time": time, "seconds": seconds, "status": news} | sights

    def last_frame(self) -> dict[str, Any]:
        """How a live run ended, for a browser that would ask too late."""
        return self._frame(_Frame(op="frame", hidden=True))

    def _sights(self, request: _Frame, time: float, moment: float) -> dict[str, Any]:
        self._source.watch(
            exactly=self._topics & {*self._overlays, *(topic for topic, _ in request.plots)},
            roughly=self._topics & {*self._drawn, request.inspect},
        )
        views = self._scene.show(moment)
        inspected = request.inspect in self._topics and self._source.messages.latest(request.inspect, moment)
        return {
            "served": monotonic(),
            "views": [_view_as_json(view, self._scene.views.index(view)) for view in views],
            "pieces": self._new_pieces(views),
            "plots": [self._series(*plot, time - request.window, moment) for plot in request.plots],
            "fields": list(numbers_of(inspected.body)) if inspected else [],
        }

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

    def _series(self, topic: str, field: str, start: float, end: float) -> dict[str, Any]:
        track = self._source.history.tracks.get(topic)
        samples = track.between(start, end, _PLOT_POINTS) if track else []
        return {
            "topic": topic,
            "field": field,
            "times": [round(now, 4) for now, _ in samples],
            "values": [_number(body, field) for _, body in samples],
        }


@functools.lru_cache(maxsize=8192)
def _number(body: bytes, field: str) -> float | None:
    value = numbers_of(body).get(field, math.nan)
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _keyed_pieces(layer: Layer) -> dict[str, Piece]:
    return {f"{layer.name} {part}": piece for part, piece in layer.pieces.items() if piece.shapes}


def _view_as_json(view: View, rank: int) -> dict[str, Any]:
    layers = [
        {
            "name": layer.name,
            "label": layer.label,
            "topic": layer.topic,
            "colour": layer.colour,
            "shown": layer.is_shown,
            "pieces": list(_keyed_pieces(layer)),
        }
        for layer in view.layers
        if layer.has_drawn  # so that a legend does not flicker
    ]
    place = view.place.name.lower()
    return {
        "name": view.name,
        "title": view.title,
        "place": place,
        "rank": rank,
        "bounds": view.bounds,
        "layers": layers,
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
