"""What each actor did in the recorded run, in a form that a rerun can look ahead in."""

import contextlib
import math
import sys
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator

from clew.runtime.api.timers import to_nanosecond
from clew.runtime.graph.spec import ActorSpec
from clew.runtime.recording.reader import Recording
from clew.runtime.scheduling.events import Event
from clew.schemas import InputError

# A live actor takes orders before its timers, and fires none once the run is ending. So near an order, a
# timer that is overdue by less than this may have been overdue in the run too.
_ORDER_SECONDS = 0.25


class Itinerary:
    """One actor's journal, and how far a rerun has come in it.

    An actor handles whatever has been due the longest. So a timer that is due before its next entry was, and
    that is not its next recorded timer, cannot have existed in the run.
    """

    def __init__(self, may_be_late: bool) -> None:
        self.is_retimed = False
        self.ending = math.inf
        self._may_be_late = may_be_late
        self._kinds: list[str] = []
        self._times, self._dues, self._timers = array("d"), array("d"), array("d")
        self._handled: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self._position = self._timer_position = 0

    def add(self, event: Event, due: float | None) -> None:
        """`due` is None where the recording does not tell."""
        if due is None:
            due = math.nan if self._may_be_late else event.now
        self._kinds.append(sys.intern(event.kind))
        self._times.append(event.now)
        self._dues.append(due)
        if event.kind == "message":
            self._handled[event.detail[0]].append(event.detail[1])
        elif event.kind in ("timer", "stop"):
            self._timers.append(due)

    def advance(self) -> None:
        self._timer_position += self._kinds[self._position] in ("timer", "stop")
        self._position += 1

    def last_handled(self, port: str) -> int:
        return self._handled[port][-1] if self._handled[port] else -1

    def has_handled(self, port: str, seq: int) -> bool:
        handled = self._handled[port]
        index = bisect_left(handled, seq)
        return index < len(handled) and handled[index] == seq

    def is_next_timer(self, due: float) -> bool:
        """For an entry that is a timer."""
        recorded = self._dues[self._position]
        return due == recorded or (math.isnan(recorded) and due <= self._times[self._position])

    def lacks_timer(self, due: float) -> bool:
        """Whether the run had no timer due then, as far as the next entry shows."""
        if self._timer_position < len(self._timers) and due == self._timers[self._timer_position]:
            return False
        if self._position == len(self._kinds):
            return self.is_retimed
        at = self._position
        return due < self._limit(self._kinds[at], self._times[at], self._dues[at])

    def _limit(self, kind: str, now: float, due: float) -> float:
        is_known = not math.isnan(due)
        if self.is_retimed:
            return now if kind == "stop" or not is_known else due
        if kind == "start":  # it was killed, at some moment before
            return -math.inf
        if kind == "timer":
            return due if is_known else -math.inf
        if kind == "stop":
            return now if is_known else now - _ORDER_SECONDS
        if self._may_be_late and (kind != "message" or now > self.ending - _ORDER_SECONDS):
            return min(due if is_known else now, now - _ORDER_SECONDS)
        return due


def read_itineraries(recording: Recording, names: Collection[str]) -> dict[str, Itinerary]:
    actors, is_live = recording.graph.actors, recording.header.clock == "wall"
    itineraries = {name: Itinerary(is_live or actors[name].cost > 0) for name in names}
    sendings: dict[str, _Sendings] = defaultdict(_Sendings)
    endings: dict[str, float] = {}
    for event in _up_to_damage(recording):
        for sent in event.sent:
            sendings[f"{event.actor}.{sent.port}"].add(sent.seq, event.now)
        if event.kind == "stop" or "finish" in event.effects:
            endings.setdefault(event.actor, event.now)
        elif event.kind == "start":
            endings.pop(event.actor, None)
        if event.kind != "note" and (itinerary := itineraries.get(event.actor)):
            due = event.detail if event.kind in ("timer", "stop") else None
            if event.kind == "message":
                due = _message_due(event, actors[event.actor], itinerary, sendings)
            itinerary.add(event, due)
    for itinerary in itineraries.values():
        itinerary.ending = min(endings.values(), default=math.inf)
    return itineraries


def _message_due(
    event: Event, actor: ActorSpec, itinerary: Itinerary, sendings: "dict[str, _Sendings]"
) -> float | None:
    """A delayed message that is pushed out of its queue as it falls due leaves its turn to any other."""
    port, seq = event.detail
    if (sent := sendings[actor.inputs[port].topic].time_of(seq)) is None:
        return None
    dues = [to_nanosecond(sent + delay) if (delay := actor.inputs[port].delay) else sent]
    for other, edge in actor.inputs.items():
        if (
            edge.delay
            and (sent := sendings[edge.topic].time_of(itinerary.last_handled(other) + 1)) is not None
        ):
            dues.append(to_nanosecond(sent + edge.delay))
    return min(dues)


def _up_to_damage(recording: Recording) -> Iterator[Event]:
    """The rerun reports the damage, if it gets that far."""
    with contextlib.suppress(InputError):
        yield from recording.events()


class _Sendings:
    def __init__(self) -> None:
        self._numbers, self._times = array("q"), array("d")

    def add(self, seq: int, now: float) -> None:
        self._numbers.append(seq)
        self._times.append(now)

    def time_of(self, seq: int) -> float | None:
        index = bisect_left(self._numbers, seq)
        return self._times[index] if index < len(self._numbers) and self._numbers[index] == seq else None
