"""One browser's conversation. It asks for a frame when it has painted the last, so nothing ever queues."""

import asyncio
import math
from time import monotonic
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, FiniteFloat, TypeAdapter

from clew.runtime.drawing.registry import Place
from clew.runtime.messages import codec
from clew.runtime.recording.seek import Sample
from clew.runtime.replay.why import why
from clew.runtime.view.background import in_background
from clew.runtime.view.inspector import Inspector
from clew.runtime.view.outline import operators_of, outline
from clew.runtime.view.painting import Painting
from clew.runtime.view.series import numbers_of
from clew.runtime.view.source import Source
from clew.schemas import InputError
from clew.schemas.click import Click

_STALE_SECONDS = 1.0
_RECORDER_SECONDS = 1.0  # in which a live message reaches the recording


class _Frame(BaseModel):
    """A step goes `along` a topic. `inspect` is a topic whose fields are wanted, and `actor` one whose
    messages are. Live, the messages of `along` are stepped through while the run goes on, if `hold` is set.
    """

    op: Literal["frame"]
    time: FiniteFloat = 0.0
    step: Literal[-1, 0, 1] = 0
    plots: list[tuple[str, str]] = Field([], max_length=16)
    window: float = Field(10.0, gt=0, le=86_400)
    along: str = ""
    hold: bool = False
    inspect: str = ""
    actor: str = ""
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


class Why(BaseModel):
    op: Literal["why"]
    topic: str
    seq: int = Field(ge=0, lt=2**63)


_Request = _Frame | _Drive | _Click | Why
_REQUEST: TypeAdapter[_Request] = TypeAdapter(Annotated[_Request, Field(discriminator="op")])


def read_request(text: str | bytes) -> _Request:
    """Raises ValidationError for what our page would not send."""
    return _REQUEST.validate_json(text)


class Viewer:
    def __init__(self, source: Source) -> None:
        self.source, graph = source, source.header.graph
        self._painting, self._inspector = Painting(source), Inspector(source)
        self._operators = operators_of(graph)
        self._operator = next(iter(self._operators), None)
        self._topics = graph.topics().keys()
        layers = [(view, layer.topic) for view in self._painting.views for layer in view.layers]
        self._drawn = [topic for _, topic in layers]
        self._overlays = [
            topic for view, topic in layers if view.place is Place.PICTURE and topic != view.name
        ]
        pictured = [topic for view, topic in layers if view.place is Place.PICTURE]
        trailed = list(source.history.trails)
        self._beat = next(filter(source.header.is_recorded, [*pictured, *trailed, *self._topics]), "")
        self._told: dict[str, Any] = {}
        self._held: dict[str, Sample] = {}
        self._is_driving = False

    def hello(self) -> dict[str, Any]:
        graph = codec.jsonable(outline(self.source.header.graph))
        return {"op": "hello", "live": self.source.is_live, "begins": self.source.begins, "graph": graph}

    def answer(self, request: _Frame | _Drive | _Click) -> dict[str, Any] | None:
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
            self.source.tell(self._operator, fields)

    async def explain(self, request: Why) -> dict[str, Any]:
        """The chain that `clew why` gives, or an `error`."""
        await asyncio.sleep(_RECORDER_SECONDS if self.source.is_live else 0)
        try:
            step = await in_background(lambda: why(self.source.recording(), request.topic, seq=request.seq))
        except (InputError, OSError) as error:
            return request.model_dump() | {"error": str(error)}
        return request.model_dump() | {"chain": step.as_json()}

    def _frame(self, request: _Frame) -> dict[str, Any]:
        source, seconds = self.source, self.source.seconds()
        time = seconds if source.is_live else min(max(request.time, 0.0), seconds)
        if request.step:
            time = source.step(request.along or self._beat, time, request.step > 0)
        moment = math.inf if time >= seconds else time
        status = source.status(moment)
        sights = {} if request.hidden else self._sights(request, status, time, moment)
        slow: dict[str, Any] = {"status": status, "marks": source.marks()}
        slow["comparison"] = source.comparison and source.comparison.status(moment)
        told, self._told = self._told, codec.jsonable(slow)
        news = {key: None if value == told.get(key) else value for key, value in self._told.items()}
        return {"op": "frame", "time": time, "seconds": seconds} | news | sights

    def _sights(self, request: _Frame, status: dict[str, Any], time: float, moment: float) -> dict[str, Any]:
        plotted = [topic for topic, _ in request.plots]
        self.source.watch(
            exactly=self._topics & {*self._overlays, *plotted, *self._inspector.topics_of(request.actor)},
            roughly=self._topics & {*self._drawn, request.inspect},
        )
        self._hold(request)
        inspected = self.source.latest(request.inspect, moment)
        figures = status["actors"].get(request.actor, {"inputs": {}})
        return self._painting.show(time, moment) | {
            "served": monotonic(),
            "plots": [self._plot(*plot, time, request.window, moment) for plot in request.plots],
            "fields": list(numbers_of(inspected.body)) if inspected else [],
            "ports": self._inspector.show(request.actor, figures, time, moment, self._held),
        }

    def _hold(self, request: _Frame) -> None:
        topic, source = request.along, self.source
        sample = request.hold and (self._held.get(topic) or source.latest(topic, math.inf))
        if sample and request.step and topic in source.history.tracks:
            sample = source.history.tracks[topic].beside(sample.seq, request.step) or sample
        self._held = {topic: sample} if sample else {}

    def _plot(self, topic: str, field: str, time: float, window: float, moment: float) -> dict[str, Any]:
        def line(source: Source) -> dict[str, Any]:
            (series, is_whole), sample = source.series(topic, field), source.latest(topic, moment)
            value = numbers_of(sample.body).get(field) if sample else None
            exact = {"value": codec.jsonable(value), "whole": is_whole}
            return series.window(time - window, time) | exact

        comparison = self.source.comparison
        return {
            "topic": topic,
            "field": field,
            **line(self.source),
            "other": comparison and line(comparison.other),
        }
