"""Replay: every handler runs again on what its journal says it handled, and must do the same."""

import itertools
import math
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

from clew.runtime.api.actor import Actor
from clew.runtime.checkpoints.verifying import Lives
from clew.runtime.messages import codec
from clew.runtime.recording.header import platform_changes
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.boundary import find_boundary
from clew.runtime.replay.code_changes import CodeChanges
from clew.runtime.replay.coverage import NEWER, Coverage, Evidence, with_coverage
from clew.runtime.replay.difference import ORDER_OF_KEYS, Difference, differences
from clew.runtime.replay.project import find_project
from clew.runtime.replay.rounding import TOLERANCE
from clew.runtime.reporting.outcome import Ending, crash_ending
from clew.runtime.reporting.watcher import Watcher
from clew.runtime.scheduling.events import LAUNCHER, Event, Sent
from clew.runtime.scheduling.scheduler import Scheduler
from clew.schemas import InputError

_STRETCH_EVENTS = 2048
_STRETCH_BYTES = 8 * 2**20


@dataclass
class Crash:
    """One that the recording holds. It is `reproduced` if its actor ran again and crashed alike."""

    actor: str
    now: float
    text: str
    reproduced: bool


@dataclass
class Verdict:
    """`speed` leaves out loading and the actors' first `start`. `since` is 0 but for a clip.

    `tolerance` is 0 unless the platform differs or rounding was excused. `first_difference` is the first that
    was not excused. `largest_differences` has one for each actor that differs at all, and `different_actors`
    those that were not excused. `failure` is what ended the recorded run, if it failed.
    """

    handled: int = 0
    since: float = 0.0
    seconds: float = 0.0
    speed: float = 0.0
    first_difference: Difference | None = None
    largest_differences: dict[str, Difference] = field(default_factory=dict)
    different_actors: list[str] = field(default_factory=list)
    tolerance: float = 0.0
    result: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    changed_files: list[str] = field(default_factory=list)
    crashes: list[Crash] = field(default_factory=list)
    failure: str | None = None
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def identical(self) -> bool:
        """No difference was found but rounding, which counts only if something was checked."""
        return self.first_difference is None

    def as_json(self) -> dict[str, Any]:
        new = [topic for topic, reason in self.coverage.unchecked_topics.items() if reason == NEWER]
        facts = with_coverage(asdict(self), self.identical, bool(self.largest_differences))
        return facts | {"new_topics": new}

    def add(self, found: list[Difference], is_excused: bool) -> None:
        """The differences of one event."""
        largest = max(found, key=lambda one: one.rank)
        if (known := self.largest_differences.get(largest.actor)) is None or largest.rank > known.rank:
            self.largest_differences[largest.actor] = largest
        if is_excused:
            self.tolerance = TOLERANCE
            return
        if largest.actor not in self.different_actors:
            self.different_actors.append(largest.actor)
        if self.first_difference is None or found[0].now < self.first_difference.now:
            self.first_difference = found[0]


class Replay:
    """Raises InputError if the recording is damaged or its code cannot be found."""

    def __init__(
        self, recording: Recording, watcher: Watcher | None = None, as_recorded: bool = False
    ) -> None:
        self._recording, self._watcher = recording, watcher or Watcher()
        project = find_project(recording, as_recorded)
        boundary = find_boundary(recording, project)
        self._graph, self._fixed = boundary.graph, boundary.fixed
        self._evidence = Evidence(recording.header, boundary)
        self._code = CodeChanges(recording.header, project, boundary)
        self._lives = Lives(recording.header, self._graph, self._is_tolerant)
        self._schedulers = self._lives.schedulers
        self._since = 0.0  # where a clip begins
        self._began = 0.0  # by the wall clock
        self._last_events: dict[str, Event] = {}
        self._waiting: dict[tuple[str, str], deque[Sent]] = {}
        self._readers: dict[tuple[str, str], list[deque[Sent]]] = {}
        for name, actor in self._graph.actors.items():
            for port, edge in actor.inputs.items() if name not in self._fixed else ():
                producer, _, output = edge.topic.partition(".")
                self._readers.setdefault((producer, output), []).append(
                    self._waiting.setdefault((name, port), deque())
                )
        self._recomputed = not all(
            self._recording.header.is_recorded(".".join(topic)) for topic in self._readers
        )
        self._verdict = Verdict(warnings=boundary.warnings, changed_files=project.changed_files)
        self._crashed: Scheduler | None = None
        self._foreign: set[str] = set()  # the actors that ran on another platform
        self._down: set[str] = set()  # those that have crashed here, and did not in the run
        if self._graph.actors:
            self._compare_platform(None, recording.header.versions)

    def actors(self) -> dict[str, Actor]:
        """As they stand where the replay stopped."""
        return {name: scheduler.actor for name, scheduler in self._schedulers.items()}

    def last_crash(self, even_if_restarted: bool) -> tuple[str, BaseException] | None:
        """The actor and its error, with the frames as they were. It needs a run `in_order`."""
        if (crashed := self._crashed) and crashed.error:
            is_down = self._schedulers.get(crashed.name) is crashed
            return (crashed.name, crashed.error) if is_down or even_if_restarted else None
        return None

    def run(self, until: float = math.inf, speed: float | None = None, in_order: bool = False) -> Verdict:
        """Unless `in_order`, each actor does a stretch of the run before the next takes its turn.

        Every actor sees the same either way, and a third of the time is saved in the processor's caches.
        `in_order` is for a debugger, and so it also stops at the first difference.
        """
        verdict = self._verdict
        events = itertools.takewhile(lambda event: event.now <= until, self._recording.events())
        longest = 1 if in_order or speed or self._recomputed else _STRETCH_EVENTS
        try:
            self._play(_stretches(events, longest), speed, in_order)
        except InputError as error:
            if verdict.identical:
                raise
            verdict.warnings.append(f"The replay ends at {verdict.seconds:.3f} s: {error}")
        verdict.since = min(self._since, verdict.seconds)
        verdict.warnings += self._lives.warnings
        verdict.speed = (verdict.seconds - verdict.since) / max(time.perf_counter() - self._began, 1e-9)
        if until == math.inf and (verdict.identical or not in_order):
            for name, last in self._last_events.items():
                if last.kind != "stop":
                    self._evidence.partly_checked.setdefault(name, f"its journal ends at {last.now:.3f} s")
        self._evidence.partly_checked |= self._lives.unchecked
        verdict.coverage = self._evidence.coverage()
        return verdict

    def _play(self, stretches: Iterable[list[Event]], speed: float | None, stops_early: bool) -> None:
        verdict, self._began = self._verdict, time.perf_counter()
        for stretch in stretches:
            if speed:
                time.sleep(max(self._began + (stretch[0].now - self._since) / speed - time.perf_counter(), 0))
            self._follow(stretch)
            if self._recording.is_incomplete:
                self._last_events |= {
                    event.actor: event for event in stretch if event.actor in self._schedulers
                }
            self._watcher.progress(verdict.seconds, verdict.result, 0)
            if verdict.seconds <= self._since:
                self._began = time.perf_counter()
            if stops_early and verdict.first_difference:
                return

    def _follow(self, stretch: list[Event]) -> None:
        turns: dict[str, list[int]] = defaultdict(list)
        for index, recorded in enumerate(stretch):
            # Readers get what they got in the run, so one actor's rounding never reaches another.
            for sent in recorded.sent:
                if sent.body is not None:
                    self._post(recorded.actor, sent)
            if recorded.actor == LAUNCHER:
                self._since = max(self._since, recorded.effects.get("clip", 0.0))
                if "host" in recorded.effects:
                    self._compare_platform(*recorded.effects["host"])
            elif recorded.actor not in self._fixed:
                turns[recorded.actor].append(index)
        again = {index: self._run_again(stretch[index]) for turn in turns.values() for index in turn}
        for index, recorded in enumerate(stretch):
            if recorded.effects:
                self._verdict.result.update(recorded.effects.get("report", ()))
            self._verdict.seconds = recorded.now
            if replayed := again.get(index):
                self._check(recorded, replayed)
            if recorded.effects:
                self._note_failure(recorded, replayed)
        while self._lives.forgotten:
            name, now, text = self._lives.forgotten.pop(0)
            lack = Difference(name, None, None, "(checkpoint)", "all of its state", "a part", now, text)
            lack.code = self._code.of(name)
            self._verdict.add([lack], is_excused=False)

    def _note_failure(self, recorded: Event, replayed: Event | None) -> None:
        if "crash" in recorded.effects:
            text = crash_ending(recorded).text
            again = replayed.effects.get("crash", {}) if replayed else {}
            is_alike = again.get("type") == recorded.effects["crash"]["type"]
            self._verdict.crashes.append(Crash(recorded.actor, recorded.now, text, is_alike))
        if "end" in recorded.effects and (ending := Ending(*recorded.effects["end"])).status:
            self._verdict.failure = ending.text

    def _post(self, actor: str, sent: Sent) -> None:
        for waiting in self._readers.get((actor, sent.port), ()):
            waiting.append(sent)

    def _check(self, recorded: Event, replayed: Event) -> None:
        self._verdict.handled += 1
        self._evidence.add(recorded)
        if (
            not (recorded.effects or replayed.effects or self._recording.parts)
            and recorded.sent == replayed.sent
        ):
            return
        if "crash" in replayed.effects:
            self._crashed = self._schedulers.get(recorded.actor)
        for level, text in replayed.effects.get("logs", ()):
            self._watcher.log(recorded.now, recorded.actor, level, text)
        recorded_ports = self._recording.graph.actors[recorded.actor].outputs
        replayed = replayed._replace(sent=[sent for sent in replayed.sent if sent.port in recorded_ports])
        for old, new in zip(recorded.sent, replayed.sent, strict=False):
            if old.body is None:
                self._post(recorded.actor, new._replace(seq=old.seq))
        if found := list(differences(recorded, replayed, False, self._graph)):
            self._judge(found, list(differences(recorded, replayed, True, self._graph)))

    def _judge(self, found: list[Difference], beyond_rounding: list[Difference]) -> None:
        name = found[0].actor
        if name not in self._foreign:  # only another Python orders a set otherwise
            beyond_rounding += [one for one in found if one.field == ORDER_OF_KEYS]
        for one in beyond_rounding or found:
            one.code, one.is_rounding = self._code.of(name), not beyond_rounding
        self._verdict.add(beyond_rounding or found, not beyond_rounding and self._is_tolerant(name))

    def _is_tolerant(self, name: str) -> bool:
        """Kernels differ in more ways than a header tells, so the same code may round otherwise anywhere."""
        code = self._code.of(name)
        return code == "same" or (code == "unknown" and name in self._foreign)

    def _run_again(self, recorded: Event) -> Event | None:
        name, kind = recorded[:2]
        if kind == "start":
            self._down.discard(name)
            event = self._lives.start(recorded)
        elif name in self._down:
            return None
        elif kind == "note":
            self._lives.meet(recorded)
            if name in self._schedulers:
                self._evidence.add(recorded._replace(sent=[]))
            return None
        elif (scheduler := self._schedulers.get(name)) is None:
            return None
        else:
            event = self._handle(recorded, scheduler)
            if event and name in self._lives.twins:
                self._lives.shadow(event, partial(self._handle, recorded))
        if event and event.effects and "crash" in event.effects and "crash" not in recorded.effects:
            self._down.add(name)
            self._evidence.partly_checked.setdefault(name, f"it now crashes at {recorded.now:.3f} s")
        return event

    def _handle(self, recorded: Event, scheduler: Scheduler) -> Event | None:
        name, kind, now, detail = recorded[:4]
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
        # It stays until a later one is handled, since a latched message comes again after a restart.
        if waiting and waiting[0].seq == seq and (sent := waiting[0]).body is not None:
            return scheduler.deliver(now, port, seq, sent.stamp, sent.body, sent.blob)
        topic = self._graph.actors[scheduler.name].inputs[port].topic
        lack = (
            "is not in the recording" if self._recording.header.is_recorded(topic) else "was not sent again"
        )
        gap = f"message {seq} of {topic} {lack}"
        self._verdict.warnings.append(f"'{scheduler.name}' is replayed only up to {now:.3f} s: {gap}.")
        self._evidence.partly_checked.setdefault(scheduler.name, f"at {now:.3f} s {gap}")
        del self._schedulers[scheduler.name]
        return None

    def _compare_platform(self, host: str | None, recorded: dict[str, str]) -> None:
        if changes := platform_changes(recorded):
            where = f"on the host '{host}'" if host else "on another platform"
            self._verdict.tolerance = TOLERANCE
            self._verdict.warnings.append(f"Recorded {where} ({'; '.join(changes)}), so rounding may differ.")
            header = self._recording.header
            self._foreign.update(name for name in self._graph.actors if header.host_of(name) == host)


def _stretches(events: Iterable[Event], longest: int) -> Iterator[list[Event]]:
    """What happens before the clock starts is kept apart, so that it is not timed."""
    stretch: list[Event] = []
    size = 0
    for event in events:
        stretch.append(event)
        for sent in event.sent:
            size += len(sent.body or b"") if sent.blob is None else sent.blob.size
        if len(stretch) >= longest or size >= _STRETCH_BYTES or event.now == 0:
            yield stretch
            stretch, size = [], 0
    if stretch:
        yield stretch
