"""Capture-to-motor latency along each path of a running graph, from the statistics of its edges.

The first edge gives the age of the data since its capture. Every further edge adds the time from the start
of the handler that sent a message to the start of the one that takes it. That sum is the whole latency if
each actor answers at once, which shows in its outputs being as many and as old as its inputs.

Where an actor works on a timer, fuses inputs or answers only some, nothing says which output a given input
went into. It may have left at once or as late as the next output, which makes a range.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from clew.runtime.graph.spec import GraphSpec
from clew.schemas import DriveCommand

MAX_PATHS = 100
_MAX_SEARCHED = 20_000
# The means of two edges are taken over slightly different spells.
_TOLERANCE = 0.2


class Edge(NamedTuple):
    topic: str
    actor: str
    port: str


def motor_paths(graph: GraphSpec) -> list[list[Edge]]:
    """From a driver, through actors that are not drivers, to a driver that stops first. Shortest first."""
    return list(itertools.islice(_paths(graph), MAX_PATHS))


def path_latency(path: list[Edge], actors: dict[str, Any]) -> dict[str, Any]:
    """`actors` is as in a run's status. `least` and `most` are mean seconds; None if an edge is idle."""
    edges = [actors[edge.actor]["inputs"].get(edge.port, {}) for edge in path]
    facts = {"topics": [edge.topic for edge in path], "to": f"{path[-1].actor}.{path[-1].port}"}
    if any(edge.get("latency") is None for edge in edges):
        return facts | {"least": None, "most": None, "held_by": []}
    least = edges[0]["latency"] + sum(edge["wait"] for edge in edges[1:])
    holds = {}
    for onward, before, after in zip(path[1:], edges, edges[1:], strict=False):
        actor, _, port = onward.topic.partition(".")
        rate, age_when_sent = actors[actor]["outputs"][port]["rate"], after["latency"] - after["wait"]
        same_age = math.isclose(age_when_sent, before["latency"], rel_tol=_TOLERANCE, abs_tol=1e-6)
        if not same_age or rate < before["rate"] * (1 - _TOLERANCE):
            holds[actor] = max(1 / after["rate"], age_when_sent - before["latency"])
    return facts | {"least": least, "most": least + sum(holds.values()), "held_by": list(holds)}


def _paths(graph: GraphSpec) -> Iterator[list[Edge]]:
    outputs = graph.topics()

    def leaving(name: str) -> list[Edge]:
        topics = [f"{name}.{port}" for port in graph.actors[name].outputs]
        return [Edge(topic, *reader) for topic in topics for reader in graph.readers(topic)]

    def is_command(edge: Edge) -> bool:
        """A simulated motor driver also listens to its encoders."""
        inputs = graph.actors[edge.actor].inputs.values()
        commands = {other.topic for other in inputs if outputs[other.topic].is_a(DriveCommand)}
        return not commands or edge.topic in commands

    waiting = deque(
        [edge] for name, actor in graph.actors.items() if actor.is_driver for edge in leaving(name)
    )
    for _ in range(_MAX_SEARCHED):
        if not waiting:
            return
        path = waiting.popleft()
        last = graph.actors[path[-1].actor]
        if last.stops_first and is_command(path[-1]):
            yield path
        elif not last.is_driver:
            visited = {edge.actor for edge in path}
            waiting += [[*path, edge] for edge in leaving(path[-1].actor) if edge.actor not in visited]
