"""Why a message was sent: the handlers that led to it, from the journals. No recorded code is run."""

import contextlib
import math
import sys
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import Seeker
from clew.runtime.scheduling.events import Event
from clew.schemas import InputError
from clew.schemas.errors import suggest

_ROUNDING = 0.0005  # commands print stamps to the millisecond
_LONGEST_ARRAY = 64


@dataclass
class Step:
    """One message. `sent`, `stamp` and `trigger` are None if the recording lacks its sending, and `message`
    if it lacks its content. `trigger` is the kind of event that its actor was handling.

    `input` and `handled` say where and when the actor of the step above took it. `cause` is the message that
    was in hand, and `last_handled` the latest on each other input since the actor started. `changes` has the
    parameters that were set while it ran. The trace ends at a driver, and at an actor that `repeats` in it.
    """

    topic: str
    seq: int
    input: str | None = None
    handled: float | None = None
    sent: float | None = None
    stamp: float | None = None
    message: Any = None
    trigger: str | None = None
    is_driver: bool = False
    repeats: bool = False
    restarts: int = 0
    changes: dict[str, Any] = field(default_factory=dict)
    logs: list[str] = field(default_factory=list)
    cause: "Step | None" = None
    last_handled: list["Step"] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        facts: dict[str, Any] = codec.jsonable(asdict(self))
        return facts


def why(recording: Recording, topic: str, at: float = math.inf, seq: int | None = None) -> Step:
    """For the topic's message with that `seq`, or else the one with the latest stamp up to `at`."""
    topic = recording.graph.unaliased(topic)
    if topic not in (topics := recording.graph.topics()):
        raise InputError(f"there is no topic '{topic}'. {suggest(topic, topics)}", recording.path)
    journals = _Journals()
    for event in recording.events():
        journals.add(event)
        if event.sent and (outputs := journals.outputs.get(topic)) and outputs.is_past(at, seq):
            break
    root = Step(topic, _choose(journals.outputs[topic], topic, at, seq, recording))
    # Messages in hand come before all others, so that the direct chain is the one that is followed in full.
    waiting, followed = deque([root]), set[str]()
    with contextlib.closing(Seeker(recording)) as seeker:
        while waiting:
            step = waiting.popleft()
            journals.explain(step, recording, followed)
            step.message = _content(seeker, step)
            waiting.extendleft([step.cause] if step.cause else [])
            waiting.extend(step.last_handled)
    return root


class _Column:
    """The messages of one output or input, each with its event's place in the recording and its time."""

    def __init__(self) -> None:
        self.numbers, self.places = array("q"), array("q")
        self.times, self.stamps = array("d"), array("d")

    def add(self, seq: int, place: int, now: float, stamp: float = 0.0) -> None:
        self.numbers.append(seq)
        self.places.append(place)
        self.times.append(now)
        self.stamps.append(stamp)

    def is_past(self, at: float, seq: int | None) -> bool:
        return (
            self.stamps[-1] > at + 1 and self.times[-1] > at + 1 if seq is None else self.numbers[-1] >= seq
        )


class _Journals:
    def __init__(self) -> None:
        self.outputs: dict[str, _Column] = defaultdict(_Column)
        self._inputs: dict[str, dict[str, _Column]] = defaultdict(lambda: defaultdict(_Column))
        self._kinds: list[str] = []
        self._orders: dict[str, list[tuple[int, Event]]] = defaultdict(list)
        self._logs: dict[int, list[str]] = {}

    def add(self, event: Event) -> None:
        place = len(self._kinds)
        self._kinds.append(sys.intern(event.kind))
        if event.kind == "message":
            self._inputs[event.actor][event.detail[0]].add(event.detail[1], place, event.now)
        elif event.kind in ("start", "set"):
            self._orders[event.actor].append((place, event._replace(sent=[])))
        for sent in event.sent:
            self.outputs[f"{event.actor}.{sent.port}"].add(sent.seq, place, event.now, sent.stamp)
        if event.sent and "logs" in event.effects:
            self._logs[place] = [text for _, text in event.effects["logs"]]

    def explain(self, step: Step, recording: Recording, followed: set[str]) -> None:
        name, outputs = step.topic.partition(".")[0], self.outputs[step.topic]
        actor = recording.graph.actors[name]
        step.is_driver = actor.is_driver
        index = bisect_left(outputs.numbers, step.seq)
        if index == len(outputs.numbers) or outputs.numbers[index] != step.seq:
            return
        place = outputs.places[index]
        step.sent, step.stamp = outputs.times[index], outputs.stamps[index]
        step.trigger, step.logs = self._kinds[place], self._logs.get(place, [])
        born = self._note_orders(step, name, place)
        step.repeats = name in followed and not actor.is_driver
        if step.is_driver or step.repeats:
            return
        followed.add(name)
        for port, edge in actor.inputs.items():
            taken = self._inputs[name][port]
            if (last := bisect_right(taken.places, place) - 1) >= 0 and taken.places[last] > born:
                earlier = Step(edge.topic, taken.numbers[last], port, taken.times[last])
                if taken.places[last] == place:
                    step.cause = earlier
                else:
                    step.last_handled.append(earlier)

    def _note_orders(self, step: Step, name: str, place: int) -> int:
        """Returns the place of the actor's latest start."""
        born = -1
        for where, order in self._orders[name]:
            if where <= place and order.effects.get("resumed"):
                step.restarts = order.detail[0]
            elif where <= place and order.kind == "start":
                born, step.restarts, step.changes = where, order.detail[0], dict(order.detail[1])
            elif where <= place:
                step.changes[order.detail[0]] = order.detail[1]
        return born


def _choose(outputs: _Column, topic: str, at: float, seq: int | None, recording: Recording) -> int:
    if not outputs.numbers:
        raise InputError(f"nothing was sent on '{topic}'.", recording.path)
    if seq is not None:
        if seq not in outputs.numbers:
            raise InputError(f"'{topic}' has no message {seq}.", recording.path)
        return seq
    limit = at if at in outputs.stamps else at + _ROUNDING
    earlier = (pair for pair in zip(outputs.stamps, outputs.numbers, strict=True) if pair[0] <= limit)
    if (latest := max(earlier, default=None)) is None:
        first = min(outputs.stamps)
        raise InputError(
            f"'{topic}' has nothing by {at:g} s. Its first stamp is {first:.3f} s.", recording.path
        )
    return latest[1]


def _content(seeker: Seeker, step: Step) -> Any:
    if step.sent is not None:
        for sample in seeker.after(step.topic, step.sent - 1e-6):
            if sample.seq >= step.seq:
                return _outlined(codec.readable(sample.body)) if sample.seq == step.seq else None
    return None


def _outlined(value: Any) -> Any:
    """With a few words in place of each picture or other bulky value."""
    if isinstance(value, dict):
        return {key: _outlined(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_outlined(inner) for inner in value]
    if isinstance(value, np.ndarray) and value.size > _LONGEST_ARRAY:
        return f"({value.dtype} array of shape {value.shape})"
    if isinstance(value, bytes) and len(value) > _LONGEST_ARRAY:
        return f"({len(value)} bytes)"
    return value
