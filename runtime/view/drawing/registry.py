"""Which function draws which type of message, and what such a function is told."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

from clew.runtime.graph.spec import OutputSpec
from clew.runtime.view.drawing.shapes import Shape
from clew.schemas import Camera, MazeScale, Message

Function = TypeVar("Function", bound=Callable[..., Iterable[Shape]])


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
    camera: Camera
    scale: MazeScale
    size: tuple[int, int]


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


_drawers: dict[str, list[Drawer]] = {}


def draws(
    message_type: type[Message],
    place: Place,
    label: str,
    colour: str,
    height: int = 5,
    truth: tuple[str, str] | None = None,
) -> Callable[[Function], Function]:
    """Make `function(message, context)`, which yields shapes, a layer for each topic of this type."""

    def register(function: Function) -> Function:
        drawer = Drawer(message_type, function, place, label, colour, height, truth)
        _drawers.setdefault(message_type.__name__, []).append(drawer)
        return function

    return register


def drawers_of(output: OutputSpec) -> list[Drawer]:
    """Those of the nearest base that has any. Names alone decide, so no user's class is ever imported."""
    return next((_drawers[kind] for kind in output.kinds if kind in _drawers), [])
