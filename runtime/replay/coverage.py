"""What a replay has checked, and why it could not check the rest."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.header import Header
from clew.runtime.replay.boundary import Boundary
from clew.runtime.scheduling.events import Event

NEWER = "it is newer than the recording"
_NOTHING_TO_CHECK = "it has no outputs and reported nothing"
_COMPARED_EFFECTS = frozenset({"report", "finish", "crash"})


@dataclass
class Coverage:
    """Each unchecked actor and topic comes with the reason. `drivers` are among the unchecked actors.

    `partly_checked` are checked actors whose replay ended before the run did.
    `nothing_checked` is true if the graph has logic to check, and none of it was.
    """

    checked_actors: list[str] = field(default_factory=list)
    checked_topics: list[str] = field(default_factory=list)
    unchecked_actors: dict[str, str] = field(default_factory=dict)
    unchecked_topics: dict[str, str] = field(default_factory=dict)
    partly_checked: dict[str, str] = field(default_factory=dict)
    drivers: list[str] = field(default_factory=list)
    nothing_checked: bool = False


def with_coverage(fields: dict[str, Any], no_difference: bool, has_rounding: bool) -> dict[str, Any]:
    """An answer as JSON. `identical` includes the same within tolerance, and needs something checked."""
    coverage = fields.pop("coverage")
    identical = no_difference and not coverage["nothing_checked"]
    verdict = "within_tolerance" if has_rounding else "identical"
    if not identical:
        verdict = "nothing_checked" if no_difference else "different"
    facts: dict[str, Any] = codec.jsonable({"verdict": verdict, "identical": identical, **fields, **coverage})
    return facts


class Evidence:
    """Gathers the recorded events that were run again and compared."""

    def __init__(self, header: Header, boundary: Boundary) -> None:
        self.partly_checked: dict[str, str] = {}
        self._header, self._boundary = header, boundary
        self._started: set[str] = set()
        self._compared: set[str] = set()
        self._sent_unrecorded: set[str] = set()

    def add(self, recorded: Event) -> None:
        if (name := recorded.actor) in self._compared:
            return
        self._started.add(name)
        for sent in recorded.sent:
            (self._sent_unrecorded if sent.body is None else self._compared).add(name)
        if not _COMPARED_EFFECTS.isdisjoint(recorded.effects):
            self._compared.add(name)

    def coverage(self) -> Coverage:
        header, graph = self._header, self._boundary.graph
        proven = self._with_their_unrecorded_sources(self._compared)
        reasons = {name: self._why_not(name) for name in graph.actors if name not in proven}
        unchecked = {name: reason for name, reason in reasons.items() if reason}
        topics = {}
        for topic in graph.topics():
            name, _, port = topic.partition(".")
            if port not in header.graph.actors[name].outputs:
                topics[topic] = NEWER
            elif not header.is_recorded(topic):
                topics[topic] = "it was not recorded"
        coverage = summarise(graph, unchecked, topics)
        coverage.partly_checked = {
            name: why for name, why in self.partly_checked.items() if name not in unchecked
        }
        return coverage

    def _with_their_unrecorded_sources(self, names: Collection[str]) -> set[str]:
        """An unrecorded topic is computed again for its readers, whose outputs then vouch for its sender."""
        found = set(names)
        while more := {
            edge.producer
            for name in found
            for edge in self._header.graph.actors[name].inputs.values()
            if edge.producer in self._sent_unrecorded - found and not self._header.is_recorded(edge.topic)
        }:
            found |= more
        return found

    def _why_not(self, name: str) -> str | None:
        """Of an actor of which nothing was compared. To keep silent on a recorded output is checked too."""
        ports = self._header.graph.actors[name].outputs
        if name in self._boundary.fixed:
            return self._boundary.fixed[name]
        if name in self.partly_checked:
            return self.partly_checked[name]
        if name not in self._started:
            return "the replay ended before it started"
        if not ports:
            return _NOTHING_TO_CHECK
        if name in self._sent_unrecorded or not any(
            self._header.is_recorded(f"{name}.{port}") for port in ports
        ):
            return "nothing that it sends was recorded"
        return None


def summarise(graph: GraphSpec, actors: dict[str, str], topics: dict[str, str]) -> Coverage:
    """From the unchecked actors, and the topics that are unchecked for reasons of their own."""
    drivers = [name for name, actor in graph.actors.items() if actor.is_driver]
    checked = [name for name in graph.actors if name not in actors]
    unchecked_topics = {
        topic: topics.get(topic) or f"'{sender}' was not checked: {actors[sender]}"
        for topic in graph.topics()
        if (sender := topic.partition(".")[0]) in actors or topic in topics
    }
    missed = [name for name, why in actors.items() if name not in drivers and why != _NOTHING_TO_CHECK]
    return Coverage(
        checked_actors=checked,
        checked_topics=[topic for topic in graph.topics() if topic not in unchecked_topics],
        unchecked_actors={name: actors[name] for name in graph.actors if name in actors},
        unchecked_topics=unchecked_topics,
        drivers=drivers,
        nothing_checked=not checked and bool(missed or not graph.actors),
    )
