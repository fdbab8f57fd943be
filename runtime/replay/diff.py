"""How two streams of events differ, topic by topic. It runs none of the code that they name."""

import heapq
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.compare import Mismatch, mismatches
from clew.runtime.scheduling.events import Event, Sent

# A message waits for the other side's with its stamp only so long, and with only so much waiting beside it.
_PATIENCE_SECONDS = 10.0
_WAITING_BYTES = 64 * 2**20

Compare = Callable[[str, Sent, Sent], Iterable[Mismatch]]


@dataclass
class TopicChange:
    """`messages` counts the first side's and `changed_messages` the second's. `differing` includes those
    that have no partner: `removed` of the first side and `added` of the second.

    `first` and `largest` hold seq, stamp, field, recorded, replayed and size.
    """

    messages: int = 0
    changed_messages: int = 0
    differing: int = 0
    removed: int = 0
    added: int = 0
    first: dict[str, Any] | None = None
    largest: dict[str, Any] | None = None

    def note(self, sent: Sent, found: Iterable[Mismatch]) -> None:
        entries = [
            {
                "seq": sent.seq,
                "stamp": sent.stamp,
                "field": name,
                "recorded": old,
                "replayed": new,
                "size": size,
            }
            for name, old, new, size in found
        ]
        self.differing += bool(entries)
        for entry in entries:
            if self.first is None or sent.stamp < self.first["stamp"]:
                self.first = entry
            if entry["size"] is not None and (self.largest is None or entry["size"] > self.largest["size"]):
                self.largest = entry


@dataclass
class Diff:
    """`new_topics` are those that only the second side has, and `lost_topics` those of only the first."""

    topics: dict[str, TopicChange] = field(default_factory=dict)
    new_topics: list[str] = field(default_factory=list)
    lost_topics: list[str] = field(default_factory=list)
    result: dict[str, Any] = field(default_factory=dict)
    changed_result: dict[str, Any] = field(default_factory=dict)
    failed: bool = False
    changed_failed: bool = False
    first_difference: dict[str, Any] | None = None

    @property
    def identical(self) -> bool:
        return self.first_difference is None

    def as_json(self) -> dict[str, Any]:
        facts: dict[str, Any] = codec.jsonable({"identical": self.identical, **asdict(self)})
        return facts


def field_mismatches(topic: str, old: Sent, new: Sent) -> Iterable[Mismatch]:
    return mismatches(*(codec.readable(sent.body or b"", sent.blob) for sent in (old, new)))


class Differ:
    """Takes the events of side 0 and side 1 roughly in step, and pairs each topic's messages by stamp.

    Messages with one stamp are paired in order.
    """

    def __init__(
        self, old_topics: Iterable[str], new_topics: Iterable[str], compare: Compare = field_mismatches
    ) -> None:
        old, new = list(old_topics), list(new_topics)
        self.diff = Diff(
            {topic: TopicChange() for topic in (*old, *new)},
            new_topics=[topic for topic in new if topic not in old],
            lost_topics=[topic for topic in old if topic not in new],
        )
        self._known, self._compare = (set(old), set(new)), compare
        self._waiting = {topic: (_Waiting(), _Waiting()) for topic in self.diff.topics}

    def add(self, side: int, event: Event) -> None:
        if event.effects:
            (self.diff.changed_result if side else self.diff.result).update(event.effects.get("report", ()))
            if "end" in event.effects:
                setattr(self.diff, "changed_failed" if side else "failed", bool(event.effects["end"][1]))
        for sent in event.sent:
            if (topic := f"{event.actor}.{sent.port}") in self._known[side] and sent.body is not None:
                self._add(side, topic, sent, event.now)

    def finish(self, tolerant: bool = False, excused: Iterable[str] = ()) -> Diff:
        """A difference on an `excused` topic is listed, but does not count as one."""
        for topic, sides in self._waiting.items():
            for side, waiting in enumerate(sides):
                while waiting.messages:
                    self._unpaired(side, topic, waiting.pop_oldest())
        diff, skipped = self.diff, set(excused)
        firsts = [
            {"actor": topic.partition(".")[0], "topic": topic, **change.first}
            for topic, change in diff.topics.items()
            if change.first and topic not in skipped
        ]
        before = {"result": diff.result, "failed": diff.failed}
        after = {"result": diff.changed_result, "failed": diff.changed_failed}
        if firsts:
            diff.first_difference = min(firsts, key=lambda first: first["stamp"])
        elif found := next(mismatches(before, after, tolerant), None):
            place = dict.fromkeys(("actor", "topic", "seq"))
            diff.first_difference = place | {
                "field": found.field,
                "recorded": found.old,
                "replayed": found.new,
            }
        return diff

    def _add(self, side: int, topic: str, sent: Sent, now: float) -> None:
        change, ours, theirs = (
            self.diff.topics[topic],
            self._waiting[topic][side],
            self._waiting[topic][not side],
        )
        change.messages += side == 0
        change.changed_messages += side == 1
        if topic not in self._known[not side]:
            self._unpaired(side, topic, sent)
        elif sent.stamp in theirs.messages:
            partner = theirs.pop(sent.stamp)
            old, new = (partner, sent) if side else (sent, partner)
            if old.body != new.body or old.blob is not None or new.blob is not None:
                change.note(old, self._compare(topic, old, new))
        else:
            ours.add(sent, now)
            while ours.is_overfull(now):
                self._unpaired(side, topic, ours.pop_oldest())

    def _unpaired(self, side: int, topic: str, sent: Sent) -> None:
        change = self.diff.topics[topic]
        change.removed += side == 0
        change.added += side == 1
        change.note(sent, [Mismatch("(message)", None if side else "sent", "sent" if side else None)])


class _Waiting:
    def __init__(self) -> None:
        self.messages: dict[float, deque[tuple[float, Sent]]] = {}
        self._bytes = 0

    def add(self, sent: Sent, now: float) -> None:
        self.messages.setdefault(sent.stamp, deque()).append((now, sent))
        self._bytes += _size(sent)

    def pop(self, stamp: float) -> Sent:
        _, sent = self.messages[stamp].popleft()
        if not self.messages[stamp]:
            del self.messages[stamp]
        self._bytes -= _size(sent)
        return sent

    def pop_oldest(self) -> Sent:
        return self.pop(next(iter(self.messages)))

    def is_overfull(self, now: float) -> bool:
        oldest, _ = next(iter(self.messages.values()))[0]
        return oldest < now - _PATIENCE_SECONDS or (self._bytes > _WAITING_BYTES and oldest < now)


def _size(sent: Sent) -> int:
    return len(sent.body or b"") + (0 if sent.blob is None else sent.blob.size)


def diff_recordings(first: Recording, second: Recording, topics: Iterable[str] = ()) -> Diff:
    """With `topics`, of those alone, and without the results."""
    wanted = [second.graph.unaliased(first.graph.unaliased(topic)) for topic in topics]
    sides = [
        [topic for topic in one.graph.topics() if one.header.is_recorded(topic)] for one in (first, second)
    ]
    for topic in wanted:
        if topic not in sides[1]:
            first.check_topic(topic)
    old, new = ([topic for topic in side if topic in wanted or not wanted] for side in sides)
    differ = Differ(old, new)
    streams = ((0, event) for event in first.events()), ((1, event) for event in second.events())
    for side, event in heapq.merge(*streams, key=lambda entry: entry[1].now):
        differ.add(side, event._replace(effects={}) if wanted else event)
    return differ.finish()
