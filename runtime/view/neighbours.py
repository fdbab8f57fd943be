"""What a topic's drawing needs from elsewhere in the graph: a picture, a parameter or a pose."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from pydantic import ValidationError

from clew.runtime.graph.namespaces import namespace_of
from clew.runtime.graph.spec import GraphSpec
from clew.schemas import Image, Message, Pose

M = TypeVar("M", bound=Message)


def picture_for(graph: GraphSpec, actor: str) -> str | None:
    """The nearest picture upstream, or else one that the actor sends itself."""
    pictures = [topic for topic, output in graph.topics().items() if output.is_a(Image)]
    upstream = _nearest_first(
        actor, lambda name: (edge.producer for edge in graph.actors[name].inputs.values())
    )
    topics = [edge.topic for name in upstream for edge in graph.actors[name].inputs.values()]
    topics += [f"{actor}.{port}" for port in graph.actors[actor].outputs]
    return next((topic for topic in topics if topic in pictures), None)


def parameter_for(graph: GraphSpec, topic: str, key: str, kind: type[M]) -> M:
    """The parameter of that name, or that part of `robot`, in the sender or the nearest actor downstream."""
    for name in _downstream(graph, topic):
        params: dict[str, Any] = graph.actors[name].shown_params()
        robot = params.get("robot")
        try:
            return kind.model_validate((params | (robot if isinstance(robot, dict) else {})).get(key))
        except ValidationError:
            continue
    return kind()


def pose_for(graph: GraphSpec, topic: str) -> str | None:
    """The nearest estimate downstream; else one of the same robot; else its true pose."""
    actor, truths = topic.partition(".")[0], graph.truths()
    others = [name for name in graph.actors if namespace_of(name) == namespace_of(actor)]
    poses = [
        f"{name}.{port}"
        for name in (*_downstream(graph, topic), *others)
        for port, output in graph.actors[name].outputs.items()
        if output.is_a(Pose)
    ]
    return min(poses, key=lambda pose: pose in truths, default=None)


def _downstream(graph: GraphSpec, topic: str) -> Iterator[str]:
    def readers(name: str) -> Iterator[str]:
        return (
            reader for port in graph.actors[name].outputs for reader, _ in graph.readers(f"{name}.{port}")
        )

    return _nearest_first(topic.partition(".")[0], readers)


def _nearest_first(actor: str, neighbours: Callable[[str], Iterable[str]]) -> Iterator[str]:
    found = [actor]
    for name in found:
        yield name
        found += [other for other in dict.fromkeys(neighbours(name)) if other not in found]
