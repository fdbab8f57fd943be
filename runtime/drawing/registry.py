"""Which function draws which type of message, and what such a function is told."""

import functools
import importlib.metadata
import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from clew.runtime.drawing.shapes import Shape
from clew.runtime.graph.spec import OutputSpec
from clew.schemas import Camera, Message, Pose

Function = TypeVar("Function", bound=Callable[..., Iterable[Shape]])
M = TypeVar("M", bound=Message)
T = TypeVar("T")


class Place(Enum):
    MAP = auto()
    """The top view, in metres."""
    PICTURE = auto()
    """The nearest picture upstream, in pixels."""
    APART = auto()
    """A view of its own, with y upwards."""


@dataclass(frozen=True)
class Context:
    """`is_truth` marks what a simulator knows. `size` is the columns and rows of the picture drawn upon."""

    is_truth: bool
    size: tuple[int, int]
    _find: Callable[[str, type[Any]], Any]
    _locate: Callable[[], Pose | None] = lambda: None

    @property
    def pose(self) -> Pose | None:
        """Where the robot took itself to be when the message was made: the nearest pose downstream."""
        return self._locate()

    @property
    def camera(self) -> Camera:
        return self.parameter("camera", Camera)

    def parameter(self, name: str, kind: type[M]) -> M:
        """That parameter, or that part of `robot`, of the sender or the nearest actor downstream.

        Where none has it, the type's defaults stand in.
        """
        found: M = self._find(name, kind)
        return found


@dataclass(frozen=True)
class Drawer:
    """Layers of greater `height` lie on top. `truth` is the label and colour for what a simulator knows."""

    message_type: type[Message]
    draw: Callable[[Any, Context], Iterable[Shape]]
    place: Place
    label: str
    colour: str
    height: int
    truth: tuple[str, str] | None = None
    lasts: float = math.inf


class Solid(NamedTuple):
    """An upright box that stands on the floor. `colour` is red, green, blue and opacity, from 0 to 1."""

    x: float
    y: float
    heading: float
    length: float
    width: float
    height: float
    colour: tuple[float, float, float, float]


class Builder(NamedTuple):
    message_type: type[Message]
    build: Callable[[Any], Iterable[Solid]]
    name: str


_drawers: dict[type[Message], list[Drawer]] = {}
_builders: dict[type[Message], Builder] = {}
_first_plots: list[tuple[type[Message], str]] = []


def draws(
    message_type: type[Message],
    place: Place,
    label: str,
    colour: str,
    height: int = 5,
    truth: tuple[str, str] | None = None,
    lasts: float = math.inf,
) -> Callable[[Function], Function]:
    """Make `function(message, context)`, which yields shapes, a layer for each topic of this type.

    A message is shown until the next, or for as many seconds as it `lasts`.
    """

    def register(function: Function) -> Function:
        drawer = Drawer(message_type, function, place, label, colour, height, truth, lasts)
        _drawers.setdefault(message_type, []).append(drawer)
        return function

    return register


def solids(
    message_type: type[M], name: str
) -> Callable[[Callable[[M], Iterable[Solid]]], Callable[[M], Iterable[Solid]]]:
    """Show each topic of this type in an export's 3D view, as TOPIC/NAME, by `function(message)`."""

    def register(function: Callable[[M], Iterable[Solid]]) -> Callable[[M], Iterable[Solid]]:
        _builders[message_type] = Builder(message_type, function, name)
        return function

    return register


def plot_first(message_type: type[Message], *fields: str) -> None:
    """Have the dashboard open with plots of these fields, where a topic has this type."""
    _first_plots.extend((message_type, field) for field in fields)


def drawers_of(output: OutputSpec) -> list[Drawer]:
    return _nearest(output, _drawers) or []


def builder_of(output: OutputSpec) -> Builder | None:
    return _nearest(output, _builders)


def first_plots() -> list[tuple[type[Message], str]]:
    _load()
    return _first_plots


def _nearest(output: OutputSpec, registered: dict[type[Message], T]) -> T | None:
    """That of the type's nearest base. Names are compared, so no class that a recording names is imported."""
    _load()
    steps = {kind: count for kind in registered if (count := output.steps_to(kind)) is not None}
    return registered[min(steps, key=steps.__getitem__)] if steps else None


@functools.cache
def _load() -> None:
    for module in ("arena", "floor", "maps", "pictures", "sensors"):
        importlib.import_module(f"clew.runtime.drawing.general.{module}")
    for point in sorted(importlib.metadata.entry_points(group="clew.drawers"), key=lambda point: point.name):
        try:
            point.load()
        except Exception as error:  # noqa: BLE001 - one package's mistake must not blank the dashboard
            warnings.warn(f"The drawers of {point.value} are left out: {error!r}", stacklevel=1)
