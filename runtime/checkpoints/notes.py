"""Checkpoints in a journal. Each is a note by its actor, and all actors take theirs at the same moments."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from clew.runtime.checkpoints.saving import StateError
from clew.runtime.checkpoints.state import Checkpoint, save
from clew.runtime.recording.header import Header
from clew.runtime.scheduling.events import Event
from clew.runtime.scheduling.scheduler import Scheduler

PERIOD = 5.0
# A larger state is recorded less often.
_BYTES_PER_SECOND = 400_000


def period_of(header: Header) -> float:
    return PERIOD if header.keep is None else min(PERIOD, max(header.keep / 4, 0.25))


def checkpoint_in(note: Event) -> Checkpoint:
    saved = note.effects["checkpoint"]
    return Checkpoint(saved["began"], saved["sent"], saved["state"])


class Notes:
    """One actor's. `due` is when the next is wanted."""

    def __init__(self, header: Header, name: str) -> None:
        self._name, self._period, self._is_kept = name, period_of(header), header.keep is not None
        self._has_warned = False
        self.due = self._period

    def saved(self, now: float, checkpoint: Checkpoint, inputs: Mapping[str, int]) -> Event:
        """`inputs` has the lowest seq that each edge may still handle."""
        self._put_off(now, 0 if self._is_kept else len(checkpoint.state) / _BYTES_PER_SECOND)
        return self._note(now, checkpoint=checkpoint._asdict() | {"inputs": dict(inputs)})

    def unsaved(self, now: float, reason: str) -> Event:
        self._put_off(now, 0)
        return self._note(now, unsaved=reason, **self.warning(reason))

    def warning(self, reason: str) -> dict[str, Any]:
        """The effects that say so, the first time."""
        has_warned, self._has_warned = self._has_warned, True
        text = (
            f"No checkpoint can be taken: {reason}. Until one can, it is replayed from its start or its last."
        )
        return {} if has_warned else {"logs": [[logging.WARNING, text]]}

    def _put_off(self, now: float, seconds: float) -> None:
        self.due = (
            math.floor((now + max(seconds - self._period, 0)) / self._period + 1e-9) + 1
        ) * self._period

    def _note(self, now: float, **effects: Any) -> Event:
        return Event(self._name, "note", now, None, [], effects)


def with_checkpoints(
    events: Iterable[Event], header: Header, schedulers: Callable[[], Mapping[str, Scheduler]]
) -> Iterator[Event]:
    """For a run in one process, whose `schedulers` have handled just the events that have come so far."""
    notes = {name: Notes(header, name) for name, actor in header.graph.actors.items() if not actor.is_driver}
    inputs: dict[str, dict[str, int]] = defaultdict(dict)
    period = due = period_of(header)
    over: set[str] = set()
    for event in events:
        yield event
        if event.kind == "message":
            inputs[event.actor][event.detail[0]] = event.detail[1] + 1
        elif event.kind == "stop":
            over.add(event.actor)
        elif event.kind == "note" and "checkpoint" in event.effects:
            inputs[event.actor] = dict(event.effects["checkpoint"]["inputs"])
        if event.now >= due and event.kind != "note" and not event.effects.keys() & {"crash", "finish"}:
            due = (math.floor(event.now / period + 1e-9) + 1) * period
            for name, scheduler in schedulers().items():
                if (
                    name in notes
                    and name not in over
                    and notes[name].due <= event.now
                    and not scheduler.finished
                ):
                    try:
                        yield notes[name].saved(event.now, save(scheduler), inputs[name])
                    except StateError as error:
                        yield notes[name].unsaved(event.now, str(error))
