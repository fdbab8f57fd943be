"""Replays one actor, and writes its attributes to stdout whenever they change. It runs the user's code.

Each entry is a time and the packed attributes. The last is how far it got, and the reason if not to the end.
"""

import dataclasses
import itertools
import math
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from enum import Enum
from types import ModuleType
from typing import Any

import msgpack
import numpy as np
from pydantic import BaseModel

from clew.runtime.api.actor import Actor
from clew.runtime.checkpoints.clips import Clip
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.scheduling.events import Event
from clew.runtime.view.inspector import array_in_brief
from clew.schemas import InputError
from clew.schemas.secrets import hide_passwords

_DEEPEST = 4
_MOST_ITEMS = 64
_MOST_VALUES = 400  # in one attribute


def attributes_of(actor: Actor, ports: Collection[str]) -> dict[str, Any]:
    """As plain data. Parameters that are whole models are left out, as are the runtime's own attributes."""
    return {
        name: _Describer(actor).describe(value, 1)
        for name, value in vars(actor).items()
        if name not in ports
        and name != "_scheduler"
        and not (isinstance(value, BaseModel) and isinstance(getattr(type(actor), name, None), BaseModel))
    }


class _Describer:
    """It reads what objects hold, and calls none of their properties, which might change them."""

    def __init__(self, actor: Actor) -> None:
        self._actor, self._room = actor, _MOST_VALUES

    def describe(self, value: Any, depth: int) -> Any:
        self._room -= 1
        if isinstance(value, Enum):
            return value.name
        if isinstance(value, np.ndarray | np.generic):
            value = array_in_brief(np.asarray(value))
        if value is None or isinstance(value, bool | float):
            return value
        if isinstance(value, int):
            return value if value.bit_length() < 64 else hex(value)
        if isinstance(value, str):
            return hide_passwords(value[:2000])
        if isinstance(value, bytes | bytearray):
            return f"{len(value)} bytes"
        return self._describe_parts(value, depth)

    def _describe_parts(self, value: Any, depth: int) -> Any:
        kind, fields = type(value).__name__, _fields_of(value)
        if fields is None and isinstance(value, list | tuple | set | frozenset | deque):
            items = itertools.islice(value, _MOST_ITEMS if depth <= _DEEPEST else 0)
            shown = [self.describe(item, depth + 1) for item in items if self._room > 0]
            return shown + [f"… {len(value)} in all"] * (len(shown) < len(value))
        if fields is None or value is self._actor or depth >= _DEEPEST:
            return f"({kind})"
        pairs = itertools.islice(fields.items(), _MOST_ITEMS)
        known = {str(key): self.describe(inner, depth + 1) for key, inner in pairs if self._room > 0}
        return known | ({"…": f"{len(fields)} in all"} if len(known) < len(fields) else {})


def _fields_of(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, dict):
        return value
    if callable(value) or isinstance(value, ModuleType):
        return None
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
    return getattr(value, "__dict__", None) or None


class _Watched(Clip):
    """Whoever takes its events one by one has done with each when it asks for the next."""

    after_each: Callable[[Event], None] | None = None

    def events(self) -> Iterator[Event]:
        for event in super().events():
            yield event
            if self.after_each:
                self.after_each(event)


def _replay(name: str, path: str, as_recorded: bool, write: Callable[[float, bytes | str], None]) -> None:
    clip = _Watched(recording := Recording(path), -1.0, math.inf, [name])
    replay, ports = Replay(clip, as_recorded=as_recorded), recording.graph.actors[name].outputs
    last, reached = b"", -math.inf

    def note(event: Event) -> None:
        nonlocal last, reached
        if event.actor == name and (actor := replay.actors().get(name)):
            packed = msgpack.packb(attributes_of(actor, ports), unicode_errors="backslashreplace")
            if packed != last:
                write(event.now, packed)
            last, reached = packed, event.now

    clip.after_each = note
    verdict = replay.run(in_order=True)
    reason = (verdict.coverage.unchecked_actors | verdict.coverage.partly_checked).get(name, "")
    if verdict.first_difference:
        reason = "the code has changed since the replay, or does not do the same twice"
    write(reached if reason else math.inf, reason and f"It cannot be replayed to here: {reason}.")


def _main(name: str, path: str, as_recorded: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as stream:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # its prints have been seen already

        def write(now: float, entry: bytes | str) -> None:
            stream.write(msgpack.packb((now, entry)))

        try:
            _replay(name, path, as_recorded, write)
        except InputError as error:
            write(-math.inf, str(error))


if __name__ == "__main__":
    _main(sys.argv[1], sys.argv[2], sys.argv[3] == "1")
