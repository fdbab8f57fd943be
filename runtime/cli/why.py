"""`clew why`. It runs no code that a recording names."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from clew.runtime.cli import options
from clew.runtime.cli.display import print_json, short
from clew.runtime.cli.recordings import open_recording
from clew.runtime.messages import codec
from clew.runtime.replay.why import Step, why
from clew.schemas import InputError

_TRIGGERS = {
    "start": "as it started",
    "timer": "on a timer",
    "call": "from a thread",
    "set": "as a parameter was set",
    "stop": "as it stopped",
}
_WIDTH = 200


def why_command(
    file: options.RecordingFile,
    topic: Annotated[str, typer.Argument(metavar="TOPIC")],
    at: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The latest stamp up to this. Default: the last.")
    ] = None,
    seq: Annotated[int | None, typer.Option(metavar="N", min=0, help="The message with this number.")] = None,
    as_json: options.Json = False,
) -> None:
    """Trace a message back through the handlers that led to it."""
    if at is not None and seq is not None:
        raise InputError("--at and --seq each choose the message. Give one.")
    options.check_moment("--at", at)
    step = why(open_recording(file), topic, math.inf if at is None else at, seq)
    if as_json:
        print_json(step.as_json())
    else:
        print(*_lines(step, "", ""), sep="\n")


def _lines(step: Step, lead: str, indent: str) -> Iterator[str]:
    actor, inner = step.topic.partition(".")[0], indent + "  "
    if step.sent is None:
        yield f"{indent}{lead}{step.topic} #{step.seq}, whose sending is not in the recording"
        return
    content = "(not recorded)" if step.message is None else _values(codec.jsonable(step.message))
    content = content if len(content) <= _WIDTH else f"{content[:_WIDTH]} ..."
    yield f"{indent}{lead}{step.topic} #{step.seq}, stamp {step.stamp:.3f} s: {content}"
    how = (
        "by the driver" if step.is_driver else f"by {actor} {_TRIGGERS.get(step.trigger or '', '')}".rstrip()
    )
    remarks = [
        *[f"after {step.restarts} restarts" if step.restarts > 1 else "after a restart"]
        * bool(step.restarts),
        *(f"with {name} set to {short(value)}" for name, value in step.changes.items()),
        *["whose inputs are followed elsewhere"] * step.repeats,
    ]
    yield ", ".join([f"{inner}sent at {step.sent:.3f} s {how}", *remarks])
    yield from (f"{inner}logging {text!r:.{_WIDTH}}" for text in step.logs)
    if step.cause:
        yield from _lines(step.cause, "on handling ", inner)
    for earlier in step.last_handled:
        yield from _lines(earlier, f"having at {earlier.handled:.3f} s handled ", inner)


def _values(value: Any, is_inner: bool = False) -> str:
    if isinstance(value, dict):
        fields = " ".join(f"{name}={_values(inner, True)}" for name, inner in value.items())
        return f"({fields})" if is_inner else fields
    if isinstance(value, list):
        return f"[{', '.join(_values(inner, True) for inner in value[:_WIDTH])}]"
    return repr(value) if isinstance(value, str) else short(value)
