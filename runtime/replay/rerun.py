"""A rerun: what today's code, or a changed graph, makes of a recording's inputs.

The recorded journal is the script. Each entry is handled at its recorded moment if its message or timer still
exists, and a message that was dropped is dropped again. What the script lacks, such as a new actor, a further
message or a moved timer, happens when it is due, as on the virtual clock.
"""

import logging
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from heapq import heappop, heappush
from math import inf
from typing import Any, NamedTuple

from clew.runtime.api.interface import interface_of
from clew.runtime.api.timers import to_nanosecond
from clew.runtime.checkpoints.history import History
from clew.runtime.checkpoints.notes import checkpoint_in
from clew.runtime.checkpoints.resuming import begin_at, new_scheduler
from clew.runtime.checkpoints.saving import StateError
from clew.runtime.graph import catalog
from clew.runtime.graph.namespaces import namespace_of
from clew.runtime.graph.spec import ActorSpec, GraphSpec
from clew.runtime.messages.codec import MalformedError
from clew.runtime.recording.header import versions
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.boundary import Boundary
from clew.runtime.replay.itinerary import Itinerary, read_itineraries
from clew.runtime.reporting.outcome import Ending, crash_ending
from clew.runtime.scheduling.events import LAUNCHER, Event, Sent, note
from clew.runtime.scheduling.finishing import Missions
from clew.runtime.scheduling.mailbox import Mailbox
from clew.runtime.scheduling.restarts import RestartPolicy
from clew.runtime.scheduling.scheduler import Scheduler
from clew.runtime.virtual.clock import MAX_EVENTS_AT_ONE_TIME
from clew.schemas import InputError


class _Posted(NamedTuple):
    """`cue` is the number that the message had in the run, if the script has an entry for it."""

    cue: int | None
    sent: Sent
    now: float


class _Node:
    """`script` is None for an actor that is new, or whose crashes are no longer those of the run.

    `posted` has the messages that wait for their entry and any behind them, and `mailbox` all others.
    """

    def __init__(self, graph: GraphSpec, name: str, rank: int, script: Itinerary | None) -> None:
        spec = graph.actors[name]
        self.name, self.spec, self.rank, self.script = name, spec, rank, script
        self.posted: dict[str, deque[_Posted]] = {port: deque() for port in spec.inputs}
        self.mailbox = Mailbox(spec.inputs)
        self.policy = RestartPolicy(spec)
        self.counts: dict[int, int] = defaultdict(int)
        self.history, self.has_lived = History(), False
        self.changes: dict[str, Any] = {}
        self.scheduler: Scheduler | None = None
        self.born, self.next_start, self.busy_until = 0.0, inf, 0.0
        self.latched: dict[str, Sent | None] = dict.fromkeys(graph.latched_inputs(name))
        self.last_cues: dict[str, int] = {}

    def release(self, port: str) -> None:
        posted = self.posted[port]
        while posted and (posted[0].cue is None or self.script is None):
            _, sent, now = posted.popleft()
            self.mailbox.put(port, sent.seq, sent.stamp, now, sent.body or b"", sent.blob)

    def leave_script(self) -> None:
        self.script = None
        for port in self.posted:
            self.release(port)

    def timer_due(self) -> float:
        """That of the next timer, if the script has no entry for it."""
        due = self.scheduler.timers.due if self.scheduler else inf
        return due if due < inf and (self.script is None or self.script.lacks_timer(due)) else inf

    def due(self) -> float:
        """When it next has something to do that the script lacks."""
        if self.scheduler is None:
            return self.next_start
        if self.scheduler.finished:
            return inf
        return max(min(self.mailbox.due, self.timer_due()), self.busy_until)


class Rerun:
    """`overridden` has each actor and parameter whose recorded changes are to be left out.

    `ending` is set only if the rerun has ended otherwise than the run did.
    """

    def __init__(
        self, recording: Recording, boundary: Boundary, overridden: Collection[tuple[str, ...]] = ()
    ) -> None:
        self.now = 0.0
        self.ending: Ending | None = None
        self._header, self._graph, self._overridden = recording.header, boundary.graph, overridden
        self._ranks = {name: rank for rank, name in enumerate(self._graph.flow_order())}
        old, names = recording.graph.actors, [name for name in self._ranks if name not in boundary.fixed]
        scripts = read_itineraries(
            recording,
            [name for name in names if name in old and old[name].cost == self._graph.actors[name].cost],
        )
        self._nodes = {name: _Node(self._graph, name, self._ranks[name], scripts.get(name)) for name in names}
        self._readers: dict[tuple[str, str], list[tuple[_Node, str, bool]]] = defaultdict(list)
        for name, node in self._nodes.items():
            if node.script:
                node.script.is_retimed = _has_new_period(node.spec, old[name])
            for port, edge in node.spec.inputs.items():
                producer, _, output = edge.topic.partition(".")
                is_same = name in old and old[name].inputs.get(port) == edge
                self._readers[producer, output].append((node, port, is_same))
        self._agenda: list[tuple[float, int, str]] = []
        # For each topic, the number of its next message here and in the run.
        self._numbers: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0, 0])
        self._missions = Missions(self._graph)
        self._fates_differ = False
        self._stalled = 0

    def events(self, script: Iterable[Event], until: float = inf) -> Iterator[Event]:
        """`script` is the recording's events. A rerun that ends early leaves the rest of them unread."""
        closing: Event | None = None
        for number, cue in enumerate(script):
            if number == 0:
                self.now = cue.now
                for node in self._nodes.values():
                    if node.script is None:
                        yield from self._start(node, None)
            if cue.now > until:
                yield from self._catch_up(until, inf)
                if self.ending is None:
                    yield note(max(until, self.now), end=["time is up", 0])
                    return
            elif cue.kind != "start" or cue.now > self.now:
                yield from self._catch_up(cue.now, self._ranks.get(cue.actor, inf))
            if self.ending:
                break
            self.now = max(self.now, cue.now)
            if "end" in cue.effects:
                closing = cue
            else:
                yield from self._follow(cue)
        yield from self._close(closing)

    def schedulers(self) -> dict[str, Scheduler]:
        return {name: node.scheduler for name, node in self._nodes.items() if node.scheduler}

    def _close(self, recorded: Event | None) -> Iterator[Event]:
        """An actor that the run never stopped, as when the recording is cut off, is not stopped here."""
        if self.ending is None and self._fates_differ:
            self.ending = Ending("the recording ends")
        for node in self._nodes.values():
            if self.ending or (recorded and node.script is None):
                yield from self._stop(node, None)
        if self.ending:
            yield note(self.now, end=list(self.ending))
        elif recorded:
            yield recorded._replace(now=self.now)

    # What the script has

    def _follow(self, cue: Event) -> Iterator[Event]:
        if cue.actor == LAUNCHER:
            yield from self._repeat_note(cue)
        elif cue.kind == "note":
            yield from self._follow_note(cue)
        elif node := self._nodes.get(cue.actor):
            script = node.script
            is_timer = bool(script and node.scheduler and script.is_next_timer(node.scheduler.timers.due))
            if script:
                script.advance()
            self._skip_numbers(cue)
            yield from self._act(node, cue, is_timer)
            if node.script and "crash" in cue.effects and node.scheduler:
                self._fates_differ = True
                node.leave_script()
            self._fates_differ |= "finish" in cue.effects and not (node.scheduler and node.scheduler.finished)
            self._arm(node)
        elif cue.actor in self._graph.actors:
            is_timed = self._header.clock == "virtual" and cue.kind in ("message", "timer")
            done = (
                to_nanosecond(self.now + cost)
                if is_timed and (cost := self._graph.actors[cue.actor].cost)
                else self.now
            )
            for sent in cue.sent:
                self._post(cue.actor, sent, sent.seq, done)
            yield cue
            if "finish" in cue.effects:
                self._missions.finish(cue.actor)

    def _act(self, node: _Node, cue: Event, is_timer: bool) -> Iterator[Event]:
        if cue.kind == "set":
            yield from self._change(node, cue)
        elif cue.kind == "stop":
            for other in self._nodes.values():
                if (
                    other.script is None
                    and other.rank < node.rank
                    and other.name.startswith(namespace_of(node.name))
                ):
                    yield from self._stop(other, None)
            yield from self._stop(node, cue)
        elif node.script is None:
            return
        elif cue.kind == "start":
            node.policy.restarts = cue.detail[0]
            node.changes |= {
                param: value
                for param, value in cue.detail[1].items()
                if (node.name, param) not in self._overridden and param in node.spec.effective
            }
            yield from self._start(node, cue)
        elif cue.kind == "message":
            yield from self._take(node, cue)
        elif cue.kind == "timer" and node.scheduler and is_timer:
            yield from self._wake(node, cue)
        elif cue.kind == "timer":
            node.script.is_retimed = True

    def _take(self, node: _Node, cue: Event) -> Iterator[Event]:
        port, seq = cue.detail
        posted = node.posted.get(port)
        is_repeat, node.last_cues[port] = node.last_cues.get(port) == seq, seq
        if is_repeat and node.scheduler and (last := node.latched.get(port)):
            yield from self._deliver(node, port, last, cue)
        if not (posted and posted[0].cue == seq):
            return
        yield from self._drain(node)  # or it would overtake an earlier message
        if node.script and node.scheduler:
            yield from self._deliver(node, port, posted.popleft().sent, cue)
        elif node.script:
            posted.popleft()
        node.release(port)

    def _change(self, node: _Node, cue: Event) -> Iterator[Event]:
        param, value = cue.detail
        if node.scheduler and (node.name, param) not in self._overridden:
            try:
                event = node.scheduler.change(self.now, param, value)
            except InputError as error:
                yield self._warning(f"A recorded change no longer applies: {error}")
                return
            node.changes[param] = value
            yield from self._settle(node, event, cue)

    def _follow_note(self, cue: Event) -> Iterator[Event]:
        """An actor's checkpoint, or its messages from before a clip. Only a first checkpoint still holds."""
        node = self._nodes.get(cue.actor)
        if cue.actor not in self._graph.actors or (node and node.has_lived):
            return
        for sent in cue.sent:
            self._numbers[cue.actor, sent.port] = [sent.seq + 1] * 2
            self._post(cue.actor, sent, sent.seq, self.now)
        if node and "checkpoint" in cue.effects:
            try:
                begin_at(self._new_life(node), checkpoint_in(cue))
            except StateError as error:
                raise InputError(
                    f"'{node.name}' cannot begin at its checkpoint of {cue.now:.3f} s: {error}."
                ) from None
            self._arm(node)
        yield cue

    def _repeat_note(self, cue: Event) -> Iterator[Event]:
        effects = dict(cue.effects)
        if "host" in effects:  # its actors have now run here
            effects["host"] = [effects["host"][0], versions()]
        if self._fates_differ:
            effects.pop("logs", None)
        if "dropped" in effects:
            effects["dropped"] = {
                name: count
                for name, count in effects["dropped"].items()
                if name in self._graph.actors and (name not in self._nodes or self._nodes[name].script)
            }
        if effects:
            yield cue._replace(effects=effects)

    def _skip_numbers(self, cue: Event) -> None:
        """A killed actor may have used numbers that it never sent, and a clip does not begin at 0."""
        for sent in cue.sent:
            numbers = self._numbers[cue.actor, sent.port]
            numbers[0] += max(sent.seq - numbers[1], 0)
            numbers[1] = sent.seq + 1

    # What it lacks

    def _catch_up(self, moment: float, rank: float) -> Iterator[Event]:
        """At one instant, actors take their turns in the flow of data, and messages go before timers."""
        agenda = self._agenda
        while agenda and agenda[0][:2] <= (moment, rank) and self.ending is None:
            due, _, name = heappop(agenda)
            node = self._nodes[name]
            if node.due() > due:
                continue
            self._stalled = 0 if due > self.now else self._stalled + 1
            self.now = max(self.now, due)
            if self._stalled > MAX_EVENTS_AT_ONE_TIME:
                raise InputError(
                    f"time is stuck at {self.now:g} s: '{name}' keeps answering in a cycle with no delay. "
                    "Give one input of the cycle a delay, as in {from: actor.output, delay: 0.01}."
                )
            if node.scheduler is None:
                yield from self._start(node, None)
            elif node.mailbox.due <= min(self.now, node.timer_due()):
                yield from self._deliver_next(node)
            else:
                if node.script:
                    node.script.is_retimed = True
                yield from self._wake(node, None)

    def _arm(self, node: _Node) -> None:
        if (due := node.due()) < inf:
            heappush(self._agenda, (max(due, self.now), node.rank, node.name))

    def _drain(self, node: _Node) -> Iterator[Event]:
        while node.scheduler and not node.scheduler.finished and node.mailbox.due <= self.now:
            yield from self._deliver_next(node)

    def _deliver_next(self, node: _Node) -> Iterator[Event]:
        _, _, port, seq, stamp, _, body, blob = node.mailbox.take(self.now)
        return self._deliver(node, port, Sent(port, seq, stamp, body, blob), None)

    # Either

    def _new_life(self, node: _Node) -> Scheduler:
        header = self._header
        node.scheduler = new_scheduler(
            self._graph, node.name, header.seed, node.counts, node.history, None, header.own_generators
        )
        node.born, node.next_start, node.has_lived = self.now, inf, True
        return node.scheduler

    def _start(self, node: _Node, cue: Event | None) -> Iterator[Event]:
        started = self._new_life(node).start(self.now, node.policy.restarts, node.changes)
        yield from self._settle(node, started, cue)
        for port, last in node.latched.items() if cue is None else ():
            if last and node.scheduler and not node.mailbox.holds(port, after=last.seq):
                yield from self._deliver(node, port, last, None)

    def _wake(self, node: _Node, cue: Event | None) -> Iterator[Event]:
        assert node.scheduler is not None
        idle_events = node.scheduler.idle_events
        event = node.scheduler.wake(self.now)
        self._charge(node, node.scheduler.idle_events - idle_events)
        return self._settle(node, event, cue)

    def _charge(self, node: _Node, idle_events: int) -> None:
        """The times of a live run already hold what its handlers took."""
        if node.spec.cost and (node.script is None or self._header.clock == "virtual"):
            node.busy_until = to_nanosecond(self.now + (1 - idle_events) * node.spec.cost)

    def _deliver(self, node: _Node, port: str, sent: Sent, cue: Event | None) -> Iterator[Event]:
        assert node.scheduler is not None
        idle_events = node.scheduler.idle_events
        if port in node.latched:
            node.latched[port] = sent
        try:
            event = node.scheduler.deliver(self.now, port, sent.seq, sent.stamp, sent.body or b"", sent.blob)
        except MalformedError as error:
            raise InputError(f"'{node.name}' no longer takes what it took in the run: {error}") from None
        self._charge(node, node.scheduler.idle_events - idle_events)
        return self._settle(node, event, cue)

    def _stop(self, node: _Node, cue: Event | None) -> Iterator[Event]:
        yield from self._drain(node)
        if node.scheduler:
            yield from self._settle(node, node.scheduler.stop(self.now), cue)
        node.scheduler, node.next_start = None, inf

    def _settle(self, node: _Node, event: Event, cue: Event | None) -> Iterator[Event]:
        """The nth message that an event sends on an output stands for the nth that its entry sent there."""
        recorded: dict[str, deque[int]] = defaultdict(deque)
        for sent in cue.sent if cue else ():
            recorded[sent.port].append(sent.seq)
        for index, sent in enumerate(event.sent):
            numbers = self._numbers[node.name, sent.port]
            event.sent[index] = renumbered = sent._replace(seq=numbers[0])
            numbers[0] += 1
            number = recorded[sent.port].popleft() if recorded[sent.port] else None
            self._post(node.name, renumbered, number, max(self.now, node.busy_until))
        yield event
        self._fates_differ |= bool(cue and "crash" in cue.effects and "crash" not in event.effects)
        if "crash" in event.effects:
            node.scheduler = None
            if not (cue and "crash" in cue.effects and node.script):
                yield from self._recover(node, event)
        elif "finish" in event.effects:
            stopping = self._missions.finish(node.name)
            if not (cue and "finish" in cue.effects):
                yield from self._end_early(node, stopping)
        self._arm(node)

    def _end_early(self, finisher: _Node, stopping: list[str] | None) -> Iterator[Event]:
        if stopping is None:
            self.ending = self.ending or Ending(f"finished by {finisher.name}")
        for node in (self._nodes[name] for name in stopping or () if name in self._nodes):
            node.leave_script()
            yield from self._stop(node, None)

    def _post(self, actor: str, sent: Sent, cue: int | None, when: float) -> None:
        for reader, port, is_same in self._readers.get((actor, sent.port), ()):
            script = reader.script if is_same and cue is not None else None
            if sent.body is not None and (script is None or cue is None or script.has_handled(port, cue)):
                reader.posted[port].append(_Posted(cue if script else None, sent, when))
                if script is None:
                    reader.release(port)
                    self._arm(reader)

    def _recover(self, node: _Node, crash: Event) -> Iterator[Event]:
        node.leave_script()
        stopping = crash.kind == "stop" or self.ending is not None
        verdict = node.policy.after(
            crash_ending(crash), self.now - node.born, going=self.now > 0, stopping=stopping
        )
        if isinstance(verdict, Ending):
            self.ending = self.ending if self.ending and self.ending.status else verdict
        else:
            node.next_start = to_nanosecond(self.now + verdict.wait)
            yield self._warning(verdict.warning)

    def _warning(self, text: str) -> Event:
        return note(self.now, logs=[[logging.WARNING, text]])


def _has_new_period(spec: ActorSpec, recorded: ActorSpec) -> bool:
    periods = interface_of(catalog.actor_class(spec.use)).periods.values()
    return any(
        spec.params.get(name) != recorded.params.get(name) for name in periods if isinstance(name, str)
    )
