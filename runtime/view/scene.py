"""A moment of a run as views, each a stack of layers of shapes. Nothing here knows who paints them."""

import functools
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np
from pydantic import ValidationError

from clew.runtime.drawing.general import floor
from clew.runtime.drawing.registry import Context, Drawer, Place, drawers_of
from clew.runtime.drawing.shapes import SPARE_COLOURS, Bounds, Shape, union
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.runtime.view.history import History
from clew.schemas import Camera, Image, Message

MAP = "map"
_TRAIL_BLOCK = 200  # points; a finished block is sent to a browser only once

M = TypeVar("M", bound=Message)


class Messages(Protocol):
    def latest(self, topic: str, time: float) -> Sample | None: ...
    def made_from(self, topic: str, source: Sample) -> Sample | None: ...


@dataclass(frozen=True, eq=False)
class Piece:
    """Shapes that change together. A piece stays the same object for as long as it looks the same."""

    shapes: list[Shape]
    bounds: Bounds | None


@dataclass
class Layer:
    topic: str
    label: str
    colour: str
    drawer: Drawer
    is_truth: bool
    is_shown: bool
    has_drawn: bool = False
    pieces: dict[str, Piece] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.topic} {self.label}"

    @property
    def is_empty(self) -> bool:
        return not any(piece.shapes for piece in self.pieces.values())


@dataclass(eq=False)
class View:
    """`name` is "map", a picture's topic, or the name of its one layer. Layers are listed bottom first."""

    name: str
    title: str
    place: Place
    layers: list[Layer] = field(default_factory=list)
    bounds: Bounds | None = None


class Scene:
    def __init__(self, graph: GraphSpec, history: History, messages: Messages) -> None:
        self._graph, self._history, self._messages = graph, history, messages
        self._made: dict[tuple[str, str], tuple[Hashable, Piece]] = {}
        self.views = _plan(graph)
        self._parameter = functools.cache(functools.partial(_parameter, graph))

    def show(self, time: float) -> list[View]:
        """Bring the views to that moment, and return those that hold anything."""
        matched: dict[str, Sample | None] = {}  # so that a view apart agrees with the picture
        for view in self.views:
            picture = self._messages.latest(view.name, time) if view.place is Place.PICTURE else None
            size = None
            for layer in view.layers:
                find = functools.partial(self._parameter, layer.topic)
                camera = find("camera", Camera)
                context = Context(layer.is_truth, size or (camera.columns, camera.rows), find)
                if picture:
                    is_picture = layer.topic == view.name
                    matched[layer.topic] = (
                        picture if is_picture else self._messages.made_from(layer.topic, picture)
                    )
                sample = matched.get(layer.topic) or self._messages.latest(layer.topic, time)
                self._update(layer, sample, context, time)
                if layer.drawer.message_type is Image and not layer.is_empty:
                    columns, rows = layer.pieces["message"].shapes[0].points[0, 1] + 0.5
                    size = round(columns), round(rows)
            pieces = [piece for layer in view.layers if layer.is_shown for piece in layer.pieces.values()]
            if view.place is Place.PICTURE:
                columns, rows = size or context.size
                view.bounds = (-0.5, -0.5, columns - 0.5, rows - 0.5) if pieces else None
            else:
                view.bounds = union([piece.bounds for piece in pieces])
        return [view for view in self.views if view.bounds]

    def _update(self, layer: Layer, sample: Sample | None, context: Context, time: float) -> None:
        layer.pieces = {}
        if sample is None:
            return
        if layer.drawer.place is Place.MAP and (trail := self._history.trails.get(layer.topic)):
            count = trail.count_until(time)
            for start in range(0, count - 1, _TRAIL_BLOCK):
                end = min(start + _TRAIL_BLOCK + 1, count)
                if not self._reuse(layer, f"trail {start}", version := (trail.thinnings, end)):
                    shape = floor.trail(trail.points(start, end), layer.is_truth)
                    self._make(layer, f"trail {start}", version, [shape])
        if not self._reuse(layer, "message", latest := (sample.seq, sample.stamp, context.size)):
            self._make(layer, "message", latest, _draw(layer.drawer, sample, context))

    def _reuse(self, layer: Layer, part: str, version: Hashable) -> bool:
        made = self._made.get((layer.name, part))
        if made and made[0] == version:
            layer.pieces[part] = made[1]
        return part in layer.pieces

    def _make(self, layer: Layer, part: str, version: Hashable, shapes: Iterable[Shape]) -> None:
        visible = [shape for shape in shapes if shape.points.size]
        layer.pieces[part] = Piece(visible, union([shape.bounds() for shape in visible]))
        layer.has_drawn |= bool(visible)
        self._made[layer.name, part] = version, layer.pieces[part]


def _draw(drawer: Drawer, sample: Sample, context: Context) -> list[Shape]:
    try:
        with np.errstate(all="ignore"):
            return list(drawer.draw(codec.decode(drawer.message_type, sample.body), context))
    except (codec.MalformedError, ValueError, IndexError):
        return []  # as when arrays do not fit each other


def _plan(graph: GraphSpec) -> list[View]:
    views: dict[str, View] = {}
    truths = graph.truths()
    for topic, output in graph.topics().items():
        actor, is_truth = topic.partition(".")[0], topic in truths
        for drawer in drawers_of(output):
            label, colour = (is_truth and drawer.truth) or (drawer.label, drawer.colour)
            if drawer.place is Place.MAP:
                name, title = MAP, "Top view"
            elif drawer.place is Place.PICTURE:
                name = title = topic if drawer.message_type is Image else _picture_for(graph, actor) or topic
            else:
                name, title = f"{topic} {label}", label
            view = views.setdefault(name, View(name, title, drawer.place))
            twins = [layer for layer in view.layers if layer.drawer is drawer and layer.is_truth == is_truth]
            if twins:
                taken = {layer.colour for layer in view.layers}
                colour = next((spare for spare in SPARE_COLOURS if spare not in taken), colour)
            # A simulator repeats its truth for its sensors, on other outputs.
            is_shown = not (is_truth and any(twin.topic.startswith(f"{actor}.") for twin in twins))
            view.layers.append(Layer(topic, label, colour, drawer, is_truth, is_shown))
    for view in views.values():
        view.layers.sort(key=lambda layer: (layer.drawer.height, not layer.is_truth))
    return sorted(views.values(), key=lambda view: view.place.value)


def _nearest_first(actor: str, neighbours: Callable[[str], Iterable[str]]) -> Iterator[str]:
    found = [actor]
    for name in found:
        yield name
        found += [other for other in dict.fromkeys(neighbours(name)) if other not in found]


def _picture_for(graph: GraphSpec, actor: str) -> str | None:
    """The nearest picture upstream, or else one that the actor sends itself."""
    pictures = [topic for topic, output in graph.topics().items() if output.is_a(Image)]
    upstream = _nearest_first(
        actor, lambda name: (edge.producer for edge in graph.actors[name].inputs.values())
    )
    topics = [edge.topic for name in upstream for edge in graph.actors[name].inputs.values()]
    topics += [f"{actor}.{port}" for port in graph.actors[actor].outputs]
    return next((topic for topic in topics if topic in pictures), None)


def _parameter(graph: GraphSpec, topic: str, key: str, kind: type[M]) -> M:
    """The parameter of that name, or that part of `robot`, in the sender or the nearest actor downstream."""

    def readers(name: str) -> Iterator[str]:
        return (
            reader for port in graph.actors[name].outputs for reader, _ in graph.readers(f"{name}.{port}")
        )

    for name in _nearest_first(topic.partition(".")[0], readers):
        params: dict[str, Any] = graph.actors[name].shown_params()
        robot = params.get("robot")
        try:
            return kind.model_validate((params | (robot if isinstance(robot, dict) else {})).get(key))
        except ValidationError:
            continue
    return kind()
