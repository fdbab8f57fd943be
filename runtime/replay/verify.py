"""Replay: every handler runs again on what its journal says it handled, and must do the same."""

import itertools
import math
import time
from collections import defaultdict, deque
from dataclasses import asdict, dataclass, field
from typing import Any

from clew.runtime import codec
from clew.runtime.actor import Actor
from clew.runtime.events import Event, Sent
from clew.runtime.outcome import crash_ending
from clew.runtime.recording.header import versions
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.boundary import boundary, current_graph
from clew.runtime.replay.compare import Mismatch, mismatches
from clew.runtime.scheduler import Scheduler
from clew.runtime.watcher import Watcher
from clew.schemas import InputError

FOREIGN_TOLERANCE = 1e-6
_PROGRESS_EVERY = 256


@dataclass
class Difference:
    """`topic` and `seq` are None when it is not in a message, but in a report, a crash or a finish."""

    actor: str
    topic: str | None
    seq: int | None
    field: str
    recorded: Any
    replayed: Any
    now: float
    detail: str | None = None


@dataclass
class Verdict:
    """`speed` leaves out loading and the actors' first `start`.

    `tolerance` is 0 unless the platform differs.
    """

    handled: int = 0
    seconds: float = 0.0
    speed: float = 0.0
    first_difference: Difference | None = None
    tolerance: float = 0.0
    result: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def identical(self) -> bool:
        return self.first_difference is None

    def as_json(self) -> dict[str, Any]:
        facts: dict[str, Any] = codec.jsonable({"identical": self.identical, **asdict(self)})
        return facts


class Replay:
    """Raises InputError if the recording is damaged or its code cannot be found."""

    def __init__(self, recording: Recording, watcher: Watcher | None = None) -> None:
        self._recording, self._watcher = recording, watcher or Watcher()
        self._graph = current_graph(recording)
        self._fixed = boundary(recording.header)
        self._schedulers: dict[str, Scheduler] = {}
        self._waiting: dict[tuple[str, str], deque[Sent]] = {}
        self._readers: dict[tuple[str, str], list[deque[Sent]]] = {}
        for name, actor in self._graph.actors.items():
            for port, edge in actor.inputs.items() if name not in self._fixed else ():
                producer, _, output = edge.topic.partition(".")
                self._readers.setdefault((producer, output), []).append(
                    self._waiting.setdefault((name, port), deque())
                )
        self._verdict = Verdict()
        self._tolerances = dict.fromkeys(self._graph.actors, 0.0)
        if self._graph.actors:
            self._compare_platform(None, recording.header.versions)

    def actors(self) -> dict[str, Actor]:
        """As they stand where the replay stopped."""
        return {name: scheduler.actor for name, scheduler in self._schedulers.items()}

    def run(self, until: float = math.inf, speed: float | None = None) -> Verdict:
        verdict, began = self._verdict, time.perf_counter()
        for count, recorded in enumerate(self._recording.events()):
            if recorded.now > until:
                break
            verdict.seconds = recorded.now
            if speed:
                time.sleep(max(began + recorded.now / speed - time.perf_counter(), 0))
            if speed or count % _PROGRESS_EVERY == 0:
                self._watcher.progress(recorded.now, verdict.result, 0)
            self._follow(recorded)
            if recorded.kind == "start" and recorded.now == 0:
                began = time.perf_counter()
            if verdict.first_difference:
                break
        verdict.speed = verdict.seconds / max(time.perf_counter() - began, 1e-9)
        return verdict

    def _follow(self, recorded: Event) -> None:
        outputs = recorded.sent
        if recorded.kind == "note":
            if "host" in recorded.effects:
                self._compare_platform(*recorded.effects["host"])
        elif recorded.actor not in self._fixed and (replayed := self._run_again(recorded)):
            self._verdict.handled += 1
            self._verdict.first_difference = _difference(recorded, replayed, self._tolerances[recorded.actor])
            # Readers get what they got in the run, so one actor's rounding never reaches another.
            outputs = [
                new._replace(seq=old.seq) if old.body is None else old
                for old, new in zip(outputs, replayed.sent, strict=False)
            ]
            for level, text in replayed.effects.get("logs", ()):
                self._watcher.log(recorded.now, recorded.actor, level, text)
        self._verdict.result.update(recorded.effects.get("report", ()))
        for sent in outputs:
            for waiting in self._readers.get((recorded.actor, sent.port), ()):
                waiting.append(sent)

    def _run_again(self, recorded: Event) -> Event | None:
        name, kind, now, detail = recorded[:4]
        if kind == "start":
            # Outputs are compared in order and named by their recorded numbers, so these need not match.
            self._schedulers[name] = Scheduler(
                self._graph, name, self._recording.header.seed, defaultdict(int)
            )
            return self._schedulers[name].start(now, *detail)
        if (scheduler := self._schedulers.get(name)) is None:
            return None
        try:
            if kind == "message":
                return self._deliver(scheduler, now, *detail)
            if kind == "set":
                return scheduler.change(now, *detail)
        except (codec.MalformedError, InputError) as error:
            raise InputError(
                f"'{name}' no longer takes what it took in the run: {error}", self._recording.path
            ) from None
        return scheduler.stop(now) if kind == "stop" else scheduler.wake(now)

    def _deliver(self, scheduler: Scheduler, now: float, port: str, seq: int) -> Event | None:
        waiting = self._waiting[scheduler.name, port]
        while waiting and waiting[0].seq < seq:
            waiting.popleft()
        if waiting and waiting[0].seq == seq and (sent := waiting.popleft()).body is not None:
            return scheduler.deliver(now, port, seq, sent.stamp, sent.body, sent.blob)
        topic = self._graph.actors[scheduler.name].inputs[port].topic
        self._verdict.warnings.append(
            f"'{scheduler.name}' is replayed only up to {now:.3f} s: "
            f"message {seq} of {topic} is not in the recording."
        )
        del self._schedulers[scheduler.name]
        return None

    def _compare_platform(self, host: str | None, recorded: dict[str, str]) -> None:
        here = versions()
        changes = [
            f"{name} was {recorded.get(name, 'absent')}, is {here.get(name, 'absent')}"
            for name in recorded | here
            if recorded.get(name) != here.get(name)
        ]
        if changes:
            where = f"on the host '{host}'" if host else "on another platform"
            self._verdict.tolerance = FOREIGN_TOLERANCE
            self._verdict.warnings.append(
                f"Recorded {where} ({'; '.join(changes)}), "
                f"so its floats are compared within {FOREIGN_TOLERANCE:g}."
            )
            for name in self._tolerances:
                if self._recording.header.host_of(name) == host:
                    self._tolerances[name] = FOREIGN_TOLERANCE


def _difference(recorded: Event, replayed: Event, tolerance: float) -> Difference | None:
    def found(sent: Sent | None, mismatch: Mismatch, detail: str | None = None) -> Difference:
        topic, seq = (f"{recorded.actor}.{sent.port}", sent.seq) if sent else (None, None)
        return Difference(recorded.actor, topic, seq, *mismatch[:3], recorded.now, detail)

    before, after = recorded.effects, replayed.effects
    if "crash" in before or "crash" in after:
        old_error, new_error = (
            effects["crash"]["type"] if "crash" in effects else None for effects in (before, after)
        )
        if old_error != new_error:
            return found(
                None,
                Mismatch("crash", old_error, new_error),
                crash_ending(replayed if new_error else recorded).text,
            )
    for old, new in itertools.zip_longest(recorded.sent, replayed.sent):
        if old is None:
            return found(new, Mismatch("(message)", None, _content(new)))
        if new is None or new.port != old.port:
            return found(old, Mismatch("(message)", _content(old), None))
        if old.body is not None and codec.inline(old.body, old.blob) != codec.inline(
            new.body or b"", new.blob
        ):
            if mismatch := next(mismatches(_content(old), _content(new), tolerance), None):
                return found(old, mismatch)
            if not tolerance:
                return found(old, Mismatch("(order of keys)", _content(old), _content(new)))
        if old.stamp != new.stamp and (
            mismatch := next(mismatches(old.stamp, new.stamp, tolerance, "(stamp)"), None)
        ):
            return found(old, mismatch)
    if before or after:
        old_rest, new_rest = (
            {"result": e.get("report", {}), "finish": "finish" in e} for e in (before, after)
        )
        if mismatch := next(mismatches(old_rest, new_rest, tolerance), None):
            return found(None, mismatch)
    return None


def _content(sent: Sent) -> Any:
    return "(not recorded)" if sent.body is None else codec.unpack(sent.body, sent.blob)
