"""A replay's verdict in words, from its JSON, for the terminal and for a failed test."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

NOTHING_CHECKED = (
    "Nothing was checked: none of the graph's logic could be compared with this recording. "
    "Record again, with the inputs and outputs of the actors to check (see `record` in the graph)."
)
_MOST_FILES = 10


def verdict_lines(verdict: dict[str, Any]) -> Iterator[str]:
    if difference := verdict["first_difference"]:
        yield from _difference_lines(difference)
    elif verdict["nothing_checked"]:
        yield NOTHING_CHECKED
    else:
        how = f"Identical within {verdict['tolerance']:g}" if verdict["tolerance"] else "Identical"
        span = f"from {since:.2f} to" if (since := verdict.get("since")) else "over"
        yield (
            f"{how}: {verdict['handled']} handler calls {span} {verdict['seconds']:.2f} s, "
            f"at {verdict['speed']:.0f}× real time."
        )
    if not difference:
        for kind in ("actors", "topics"):
            if names := verdict[f"checked_{kind}"]:
                yield f"Checked {kind}: {', '.join(names)}"
        yield from unchecked_lines(verdict)
    yield from changed_lines(verdict)
    yield from _failure_lines(verdict)


def changed_lines(answer: dict[str, Any]) -> Iterator[str]:
    if names := answer["changed_files"]:
        more = f" and {len(names) - _MOST_FILES} more" if len(names) > _MOST_FILES else ""
        yield f"Changed since the run: {', '.join(names[:_MOST_FILES])}{more}"


def unchecked_lines(answer: dict[str, Any], with_new: bool = True) -> Iterator[str]:
    actors, topics, drivers = answer["unchecked_actors"], answer["unchecked_topics"], answer["drivers"]
    for name, reason in answer["partly_checked"].items():
        yield f"Checked in part: {name}, since {reason}."
    for name, reason in actors.items():
        if name not in drivers:
            own = ", ".join(topic for topic in topics if topic.partition(".")[0] == name)
            yield f"Not checked: {name}{f' ({own})' if own else ''}, since {reason}."
    for topic, reason in topics.items():
        if topic in answer["new_topics"]:
            yield from [
                f"New since the recording: {topic}. Add --record OUT to keep its messages."
            ] * with_new
        elif topic.partition(".")[0] not in actors:
            yield f"Not checked: {topic}, since {reason}."
    if drivers:
        yield f"Not checked: the drivers ({', '.join(drivers)}) and their topics, which a replay only reads."


def _difference_lines(difference: dict[str, Any]) -> Iterator[str]:
    message = f", message {difference['seq']} of {difference['topic']}" if difference["topic"] else ""
    yield (
        f"Different at {difference['now']:.3f} s: "
        f"actor '{difference['actor']}'{message}, field {difference['field']}"
    )
    for side in ("recorded", "replayed"):
        yield f"  {side}  {difference[side]!r:.500}"
    yield (
        difference["detail"]
        or "Its code has changed, or it depends on more than its inputs, self.now and self.rng."
    )


def _failure_lines(verdict: dict[str, Any]) -> Iterator[str]:
    """Each actor's first crash, and then how the run ended if that is news."""
    counts = Counter(crash["actor"] for crash in verdict["crashes"])
    for crash in verdict["crashes"]:
        if count := counts.pop(crash["actor"], 0):
            which = "a crash" if count == 1 else f"{count} crashes of '{crash['actor']}', the first of"
            again = "the replay reproduced" if crash["reproduced"] else "was not run again"
            yield f"\nThe recording holds {which}{',' if count == 1 else ''} which {again}. {crash['text']}"
    if (failure := verdict["failure"]) and all(crash["text"] not in failure for crash in verdict["crashes"]):
        yield f"\nThe recorded run failed. {failure}"
