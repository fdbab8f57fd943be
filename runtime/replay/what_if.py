"""What-if: the recorded driver outputs go through the old and the changed graph on the virtual clock."""

import heapq
import math
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from clew.runtime.graph import catalog
from clew.runtime.graph.load import load_graph, reload_graph
from clew.runtime.graph.settings import Setting, restored
from clew.runtime.graph.sources import Sources
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.boundary import find_boundary, settle_defaults
from clew.runtime.replay.compare import Mismatch, mismatches
from clew.runtime.replay.coverage import Coverage, summarise, with_coverage
from clew.runtime.reporting.outcome import Ending
from clew.runtime.scheduling.events import Event, Sent
from clew.runtime.virtual.clock import VirtualRun
from clew.schemas import InputError

OPEN_LOOP = (
    "Recorded sensors do not react to changed commands: after the first difference, "
    "this is not what the robot would have done."
)


@dataclass
class TopicChange:
    """Messages are paired by number.

    `first` and `largest` hold seq, stamp, field, recorded, replayed and size.
    """

    messages: int = 0
    changed_messages: int = 0
    differing: int = 0
    first: dict[str, Any] | None = None
    largest: dict[str, Any] | None = None

    def compare(self, old: Sent | None, new: Sent | None) -> None:
        sent = old or new
        assert sent is not None
        if old and new:
            found = list(mismatches(old.stamp, new.stamp, field="(stamp)"))
            if old.body != new.body or old.blob is not None:
                found[:0] = mismatches(*(codec.unpack(one.body or b"", one.blob) for one in (old, new)))
        else:
            found = [Mismatch("(message)", "sent" if old else None, "sent" if new else None)]
        self.differing += bool(found)
        for name, before, after, size in found:
            entry = {
                "seq": sent.seq,
                "stamp": sent.stamp,
                "field": name,
                "recorded": before,
                "replayed": after,
                "size": size,
            }
            self.first = self.first or entry
            if (
                size is not None
                and name != "(stamp)"
                and size > (self.largest["size"] if self.largest else -1)
            ):
                self.largest = entry


@dataclass
class Comparison:
    topics: dict[str, TopicChange] = field(default_factory=dict)
    result: dict[str, Any] = field(default_factory=dict)
    changed_result: dict[str, Any] = field(default_factory=dict)
    first_difference: dict[str, Any] | None = None
    handled: int = 0
    seconds: float = 0.0
    speed: float = 0.0
    warnings: list[str] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def identical(self) -> bool:
        return self.first_difference is None

    def as_json(self) -> dict[str, Any]:
        return with_coverage(asdict(self), self.identical) | {"note": OPEN_LOOP}


def what_if(
    recording: Recording, settings: list[Setting], other: str | None, until: float = math.inf
) -> Comparison:
    boundary = find_boundary(recording)
    graphs = boundary.graph, _changed_graph(recording, settings, other)
    fixed = boundary.fixed
    comparison = Comparison(warnings=boundary.warnings + _check_boundary(recording, graphs[1], fixed))
    for name, actor in graphs[1].actors.items():
        old = recording.graph.actors.get(name)
        if old and name not in fixed and catalog.same_class(actor.use, old.use):
            settle_defaults(name, actor, old)
    both = graphs[0].model_copy(update={"actors": graphs[1].actors | graphs[0].actors})
    comparison.coverage = summarise(both, fixed, {})
    comparison.topics = {
        topic: TopicChange()
        for graph in graphs
        for topic in graph.topics()
        if topic.partition(".")[0] not in fixed
    }
    until = min(until, max((event.now for event in recording.events()), default=0.0))
    overridden = {tuple(setting.key.split(".")[:2]) for setting in settings}
    runs = [
        VirtualRun(graph, recording.header.seed, fixed, _script(recording, fixed, graph, skipped))
        for graph, skipped in zip(graphs, (set(), overridden), strict=True)
    ]
    began = time.perf_counter()
    _compare(runs, until, comparison)
    comparison.seconds = max(run.now for run in runs)
    comparison.speed = comparison.seconds / max(time.perf_counter() - began, 1e-9)
    for which, run in zip(("old", "changed"), runs, strict=True):
        if run.ending and run.ending.status:
            comparison.warnings.append(f"The {which} graph failed. {run.ending.text}")
    comparison.first_difference = _first(comparison, *(run.ending for run in runs))
    return comparison


def _changed_graph(recording: Recording, settings: list[Setting], other: str | None) -> GraphSpec:
    """The graph is loaded again from the files that the recording holds, or `other` from disk."""
    old = recording.graph
    if not old.actors:
        raise InputError("it is cut off before the description of its graph.", recording.path)
    if other is None:
        return reload_graph(old, settings)
    earlier = [restored(*stored) for stored in old.settings]
    kept = Sources({path: data for path, data in old.sources.items() if not Path(path).exists()})
    return load_graph(other, settings, inherited=earlier, sources=kept, check_drivers=False)


def _check_boundary(recording: Recording, graph: GraphSpec, fixed: dict[str, str]) -> list[str]:
    warnings = []
    for name, actor in graph.actors.items():
        if name in fixed:
            old = recording.graph.actors[name]
            if not catalog.same_class(actor.use, old.use) or actor.params != old.params:
                warnings.append(
                    f"The change to '{name}' has no effect: "
                    f"its outputs come from the recording, since {fixed[name]}."
                )
            continue
        if actor.is_driver:
            raise InputError(f"'{name}' is a driver that the recording has no outputs of.", recording.path)
        for edge in actor.inputs.values():
            if edge.producer in fixed:
                recording.check_topic(edge.topic)
    return warnings


def _script(
    recording: Recording, fixed: Collection[str], graph: GraphSpec, skipped: set[tuple[str, ...]]
) -> Iterator[Event]:
    for event in recording.events():
        if event.actor in fixed:
            if event.sent:
                yield event
        elif (
            event.kind == "set"
            and event.actor in graph.actors
            and (event.actor, event.detail[0]) not in skipped
        ):
            yield event


def _compare(runs: list[VirtualRun], until: float, comparison: Comparison) -> None:
    """The two runs advance together, so only messages that wait for their partner are held."""
    unpaired: dict[str, tuple[deque[Sent], deque[Sent]]] = defaultdict(lambda: (deque(), deque()))
    results = comparison.result, comparison.changed_result

    def labelled(side: int) -> Iterator[tuple[int, Event]]:
        return ((side, event) for event in runs[side].events(until))

    for side, event in heapq.merge(labelled(0), labelled(1), key=lambda entry: entry[1].now):
        comparison.handled += event.kind != "note"
        results[side].update(event.effects.get("report", ()))
        for sent in event.sent:
            topic = f"{event.actor}.{sent.port}"
            change, (old, new) = comparison.topics[topic], unpaired[topic]
            change.messages += side == 0
            change.changed_messages += side == 1
            (new if side else old).append(sent)
            if old and new:
                change.compare(old.popleft(), new.popleft())
    for topic, (old, new) in unpaired.items():
        for sent in old:
            comparison.topics[topic].compare(sent, None)
        for sent in new:
            comparison.topics[topic].compare(None, sent)


def _first(comparison: Comparison, old: Ending | None, new: Ending | None) -> dict[str, Any] | None:
    firsts = [
        {"actor": topic.partition(".")[0], "topic": topic, **change.first}
        for topic, change in comparison.topics.items()
        if change.first
    ]
    if firsts:
        return min(firsts, key=lambda first: first["stamp"])
    before = {"result": comparison.result, "failed": bool(old and old.status)}
    after = {"result": comparison.changed_result, "failed": bool(new and new.status)}
    for name, recorded, replayed, _ in mismatches(before, after):
        return {
            "actor": None,
            "topic": None,
            "seq": None,
            "field": name,
            "recorded": recorded,
            "replayed": replayed,
        }
    return None
