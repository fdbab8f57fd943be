"""A replay's verdict in words, from its JSON, for the terminal and for a failed test."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from clew.runtime.replay.rounding import STATEMENT

NOTHING_CHECKED = (
    "Nothing was checked: none of the graph's logic could be compared with this recording. "
    "Record again, with the inputs and outputs of the actors to check (see `record` in the graph)."
)
_MOST_FILES = 10
_DEPENDS = "it depends on more than its inputs, self.now and self.rng"


def verdict_lines(verdict: dict[str, Any]) -> Iterator[str]:
    if difference := verdict["first_difference"]:
        yield from _difference_lines(difference, is_foreign=bool(verdict["tolerance"]))
    elif verdict["nothing_checked"]:
        yield NOTHING_CHECKED
    else:
        how = "Identical" if verdict["verdict"] == "identical" else "The same within tolerance"
        span = f"from {since:.2f} to" if (since := verdict.get("since")) else "over"
        yield (
            f"{how}: {verdict['handled']} handler calls {span} {verdict['seconds']:.2f} s, "
            f"at {verdict['speed']:.0f}× real time."
        )
    if verdict["verdict"] == "within_tolerance":
        yield f"The tolerance is for another processor's or library's rounding: {STATEMENT}."
    yield from _largest_lines(verdict)
    if difference:
        if same := [name for name in verdict["checked_actors"] if name not in verdict["largest_differences"]]:
            yield f"Identical actors: {', '.join(same)}"
    else:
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


def _difference_lines(difference: dict[str, Any], is_foreign: bool) -> Iterator[str]:
    message = f", message {difference['seq']} of {difference['topic']}" if difference["topic"] else ""
    yield (
        f"Different at {difference['now']:.3f} s: "
        f"actor '{difference['actor']}'{message}, field {difference['field']}"
    )
    for side in ("recorded", "replayed"):
        yield f"  {side}  {difference[side]!r:.500}"
    yield difference["detail"] or _cause(difference, is_foreign)


def _cause(difference: dict[str, Any], is_foreign: bool) -> str:
    if difference["code"] == "changed":
        small = " So even a difference as small as rounding counts." if difference["is_rounding"] else ""
        return f"Its code or data has changed since the run.{small}"
    rounding = "rounding has tipped a decision" if is_foreign else "this processor rounds otherwise"
    if difference["code"] == "same":
        return f"Its code is that of the run. Either {_DEPENDS}, or {rounding}."
    return f"The recording cannot tell whether its code has changed. If not, {_DEPENDS}, or {rounding}."


def _largest_lines(verdict: dict[str, Any]) -> Iterator[str]:
    if largest := verdict["largest_differences"]:
        yield "Each actor's largest difference:"
    width = max(map(len, largest), default=0)
    for name, one in largest.items():
        how = "different" if name in verdict["different_actors"] else "rounding "
        size = "" if one["size"] is None else f"by {one['size']:.2g} "
        place = f"message {one['seq']} of {one['topic']}, " if one["topic"] else ""
        yield f"  {name:{width}}  {how}  {size}at {one['now']:.3f} s, {place}field {one['field']}"


def _failure_lines(verdict: dict[str, Any]) -> Iterator[str]:
    """Each actor's first crash, and then how the run ended if that is news."""
    counts = Counter(crash["actor"] for crash in verdict["crashes"])
    for crash in verdict["crashes"]:
        if count := counts.pop(crash["actor"], 0):
            which = "a crash" if count == 1 else f"{count} crashes of '{crash['actor']}', the first of"
            is_different = crash["actor"] in verdict["different_actors"]
            again = (
                "the replay reproduced"
                if crash["reproduced"]
                else "the replay did not reproduce"
                if is_different
                else "was not run again"
            )
            yield f"\nThe recording holds {which}{',' if count == 1 else ''} which {again}. {crash['text']}"
    if (failure := verdict["failure"]) and all(crash["text"] not in failure for crash in verdict["crashes"]):
        yield f"\nThe recorded run failed. {failure}"
