"""Testing actors and graphs inside pytest, on the virtual clock. The names in `__all__` are public."""

import contextlib
import json
import math
import os
import subprocess
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Generic, TypeVar

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import interface_of
from clew.runtime.api.timers import to_nanosecond
from clew.runtime.graph import catalog, settings
from clew.runtime.graph.code_bundle import bundles_to_record, unimportable
from clew.runtime.graph.load import load_graph, lone_actor
from clew.runtime.graph.spec import GraphSpec, port_of
from clew.runtime.messages import codec
from clew.runtime.messages.ports import Sender, receiver
from clew.runtime.recording.claim import Claim
from clew.runtime.recording.header import Header
from clew.runtime.replay.wording import verdict_lines
from clew.runtime.reporting.outcome import crash_ending
from clew.runtime.scheduling import generators
from clew.runtime.scheduling.events import Event
from clew.runtime.scheduling.scheduler import Scheduler
from clew.runtime.virtual.simulate import Simulation
from clew.schemas import InputError, Message
from clew.schemas.errors import suggest

__all__ = ["Harness", "Replayed", "Run", "assert_replays", "run_graph"]

A = TypeVar("A", bound=Actor)


class _Messages:
    """What was sent, as its receivers would get it."""

    def __init__(self, graph: GraphSpec, topics: Collection[str] | None = None) -> None:
        self._graph = graph
        topics = None if topics is None else [graph.unaliased(topic) for topic in topics]
        for topic in set(topics or ()) - graph.topics().keys():
            raise InputError(f"there is no topic '{topic}'. {suggest(topic, graph.topics())}")
        self._kept: dict[str, list[tuple[float, bytes, codec.Blob | None]]] = {
            topic: [] for topic in (graph.topics() if topics is None else topics)
        }

    def add(self, event: Event) -> None:
        for port, _, stamp, body, blob in event.sent:
            if (kept := self._kept.get(f"{event.actor}.{port}")) is not None:
                kept.append((stamp, body or b"", blob))

    def messages(self, topic: str) -> list[Any]:
        kept = self._of(topic := self._graph.unaliased(topic))
        decode = receiver(self._graph.message_type(topic), self._graph.is_exact(topic))
        return [decode(body, blob) for _, body, blob in kept]

    def stamps(self, topic: str) -> list[float]:
        return [stamp for stamp, _, _ in self._of(self._graph.unaliased(topic))]

    def _of(self, topic: str) -> list[tuple[float, bytes, codec.Blob | None]]:
        if topic not in self._kept:
            raise InputError(f"no topic '{topic}' was kept. {suggest(topic, self._kept)}")
        return self._kept[topic]


class Harness(Generic[A]):
    """One actor, started, with the test in place of the rest of the graph. A crash fails the test.

    `sources` names the topics of an input, as a graph would list them. Otherwise it has one, `test.INPUT`.
    """

    def __init__(
        self,
        actor: type[A],
        params: Mapping[str, Any] | None = None,
        *,
        seed: int = 0,
        sources: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.now = 0.0
        self.result: dict[str, Any] = {}
        self.logs: list[str] = []
        graph = lone_actor("actor", catalog.reference(actor), dict(params or {}), sources)
        self._inputs = {port: wanted.message_type for port, wanted in interface_of(actor).inputs.items()}
        self._edges = graph.actors["actor"].inputs
        self._messages = _Messages(graph)
        self._delivered: dict[str, int] = defaultdict(int)
        self._scheduler = Scheduler(graph, "actor", seed, defaultdict(int))
        self._handle(self._scheduler.start, 0.0)

    @property
    def actor(self) -> A:
        return self._scheduler.actor  # type: ignore[return-value]

    @property
    def finished(self) -> bool:
        return self._scheduler.finished

    def send(
        self, port: str, message: Message, stamp: float | None = None, source: str | None = None
    ) -> None:
        """Have the actor handle a message now. `source` is one of the input's `sources`, or the first."""
        if port not in self._inputs:
            raise InputError(f"the actor has no input '{port}'. {suggest(port, self._inputs)}")
        if not isinstance(message, wanted := self._inputs[port]):
            raise InputError(f"the input '{port}' takes {wanted.__name__}, not {type(message).__name__}.")
        edges = {edge.topic: name for name, edge in self._edges.items() if port_of(name) == port}
        if source is not None and source not in edges:
            raise InputError(f"'{source}' is not among the `sources` of '{port}'. {suggest(source, edges)}")
        edge = edges[source or next(iter(edges))]
        seq, self._delivered[edge] = self._delivered[edge], self._delivered[edge] + 1
        if not self.finished:
            stamp = self.now if stamp is None else stamp
            self._handle(self._scheduler.deliver, self.now, edge, seq, stamp, *Sender(wanted).encode(message))

    def advance(self, seconds: float) -> None:
        """Let time pass, and the actor's timers fire."""
        if not 0 <= seconds < math.inf:
            raise InputError(f"time advances by a finite number of seconds, zero or more, not {seconds}.")
        until = to_nanosecond(self.now + seconds)
        with generators.lent():
            while self._scheduler.timers.due <= until and not self.finished:
                self._take(self._scheduler.wake(max(self._scheduler.timers.due, self.now)))
        self.now = until

    def set(self, param: str, value: Any) -> None:
        """As `clew set` does."""
        self._handle(self._scheduler.change, self.now, param, value)

    def stop(self) -> None:
        self._handle(self._scheduler.stop, self.now)

    def messages(self, port: str) -> list[Any]:
        """All that the actor has sent on an output."""
        return self._messages.messages(f"actor.{port}")

    def stamps(self, port: str) -> list[float]:
        return self._messages.stamps(f"actor.{port}")

    def _handle(self, step: Callable[..., Event], *args: Any) -> None:
        with generators.lent():
            self._take(step(*args))

    def _take(self, event: Event) -> None:
        if "crash" in event.effects:
            raise AssertionError(crash_ending(event).text)
        self._messages.add(event)
        self.result.update(event.effects.get("report", ()))
        self.logs += [text for _, text in event.effects.get("logs", ())]


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    digest: str
    seconds: float
    _messages: _Messages

    def messages(self, topic: str) -> list[Any]:
        return self._messages.messages(topic)

    def stamps(self, topic: str) -> list[float]:
        return self._messages.stamps(topic)


def run_graph(
    graph: str | os.PathLike[str] | dict[str, Any],
    values: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    seconds: float = math.inf,
    keep: Collection[str] | None = None,
    record: str | os.PathLike[str] | None = None,
    with_code: bool = True,
) -> Run:
    """Run a graph in this process until it finishes, or for so many seconds. A failed run fails the test.

    `graph` is a bundled name, a file, or a graph file's content as a dict, in which `use` may be a class.
    `values` are set as by --set. `keep` names the topics whose messages to keep, by default all.
    Without `with_code`, a recording has only the hashes of your files.
    """
    spec = load_graph(
        graph if isinstance(graph, dict) else os.fspath(graph), settings.from_values(values or {})
    )
    for problem in unimportable(spec) if record else ():
        warnings.warn(problem, stacklevel=2)
    bundles = bundles_to_record(spec, with_code) if record else []
    claim = Claim(Path(record), spec.name) if record else None
    header = Header(
        graph=spec,
        seed=seed,
        clock="virtual",
        folder=str(claim.name.parent) if claim else "",
        bundles=bundles,
    )
    messages = _Messages(spec, keep)
    with generators.lent(), claim or contextlib.nullcontext():
        outcome = Simulation(header, claim, on_event=messages.add).play(seconds)
    if outcome.ending.status:
        raise (InputError if outcome.ending.status == 2 else AssertionError)(outcome.ending.text)
    return Run(outcome.result, outcome.digest, outcome.seconds, messages)


@dataclass(frozen=True)
class Replayed:
    """What a replay checked. Each of the rest comes with the reason, and `crashes` are the recorded ones.

    `verdict` is "identical" or "within_tolerance". `largest_differences` has them by actor.
    """

    checked_actors: list[str]
    checked_topics: list[str]
    unchecked_actors: dict[str, str]
    unchecked_topics: dict[str, str]
    partly_checked: dict[str, str]
    crashes: list[dict[str, Any]]
    verdict: str
    tolerance: float
    largest_differences: dict[str, dict[str, Any]]


def assert_replays(recording: str | os.PathLike[str], *, exact: bool = False) -> Replayed:
    """Fail, naming the first difference, unless today's code does just what the recording holds.

    Code that has not changed may differ by another processor's rounding, unless `exact`.
    It fails too if none of the graph's logic can be checked. It prints and returns what was checked.
    """
    __tracebackhide__ = True  # pytest then shows the user's line and the difference, and not this function
    # A process of its own, because string hashing and numerical threads are fixed when Python starts.
    command = [sys.executable, "-m", "clew.runtime", "replay", os.fspath(recording), "--json"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    try:
        verdict = json.loads(done.stdout)
        text = "\n".join(verdict_lines(verdict))
    except (ValueError, KeyError):
        raise AssertionError(f"{os.fspath(recording)} does not replay:\n{done.stdout}{done.stderr}") from None
    if done.returncode or (exact and verdict["verdict"] != "identical"):
        raise AssertionError(f"{os.fspath(recording)} does not replay:\n{text}\n{done.stderr}")
    print(text)
    return Replayed(**{field.name: verdict[field.name] for field in fields(Replayed)})
