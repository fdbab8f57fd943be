"""What a replay does with the checkpoints that it meets: begins at them, and holds them to the code.

What the runtime saves by itself is compared with the replayed state. Where a hook chooses what is saved, that
proves nothing, so a twin is restored from each checkpoint and must go on to do just what the actor does.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from clew.runtime.checkpoints.comparing import first_difference
from clew.runtime.checkpoints.history import History
from clew.runtime.checkpoints.notes import checkpoint_in
from clew.runtime.checkpoints.resuming import begin_at, new_scheduler
from clew.runtime.checkpoints.saving import StateError
from clew.runtime.checkpoints.state import chooses_its_state, restore, save
from clew.runtime.graph.spec import GraphSpec
from clew.runtime.messages import codec
from clew.runtime.recording.header import Header
from clew.runtime.scheduling.events import Event
from clew.runtime.scheduling.scheduler import Scheduler


class Forgotten(NamedTuple):
    """An actor that does not go on from its checkpoint as it does without."""

    actor: str
    now: float
    text: str


class Lives:
    """The schedulers of a replay. `unchecked` says why an actor could not begin at its checkpoint.

    `is_tolerant` tells whether an actor's state may differ from its checkpoints by rounding.
    """

    def __init__(self, header: Header, graph: GraphSpec, is_tolerant: Callable[[str], bool]) -> None:
        self.schedulers: dict[str, Scheduler] = {}
        self.twins: dict[str, tuple[Scheduler, float]] = {}
        self.forgotten: list[Forgotten] = []
        self.unchecked: dict[str, str] = {}
        self.warnings: list[str] = []
        self._header, self._graph, self._is_tolerant = header, graph, is_tolerant
        # Outputs are compared in order and named by their recorded numbers, so these need not match.
        self._counts: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._histories: dict[str, History] = defaultdict(History)
        self._doubted: set[str] = set()

    def start(self, recorded: Event) -> Event | None:
        """None if it resumed from a life that this replay does not have, or could not resume in the run."""
        name, resumed = recorded.actor, recorded.effects.get("resumed")
        self.twins.pop(name, None)
        had_life = self.schedulers.pop(name, None) is not None
        if resumed is False or (resumed and not had_life):
            return None
        if not resumed:
            self._histories.pop(name, None)
        self.schedulers[name] = self._new(name)
        return self.schedulers[name].start(recorded.now, *recorded.detail)

    def meet(self, note: Event) -> None:
        """A note by an actor."""
        name = note.actor
        if "checkpoint" not in note.effects:
            if "unsaved" in note.effects:
                self._doubt(
                    name, f"At {note.now:.3f} s '{name}' could not be saved: {note.effects['unsaved']}."
                )
        elif name in self.schedulers:
            self._verify(self.schedulers[name], note)
        else:
            try:
                begin_at(scheduler := self._new(name), checkpoint_in(note))
                self.schedulers[name] = scheduler
            except StateError as error:
                self.unchecked.setdefault(name, f"its checkpoint at {note.now:.3f} s cannot be used: {error}")

    def shadow(self, event: Event, handle: Callable[[Scheduler], Event | None]) -> None:
        """Have the twin handle what its actor just has."""
        twin, since = self.twins[event.actor]
        other = handle(twin)
        if other and _outcome(other) != _outcome(event):
            del self.twins[event.actor]
            self._forget(event.actor, event.now, f"Restored at {since:.3f} s, it does something else.")

    def _verify(self, scheduler: Scheduler, note: Event) -> None:
        name = note.actor
        try:
            checkpoint = save(scheduler)
            states = checkpoint_in(note).state, checkpoint.state
            place = None if states[0] == states[1] else first_difference(*states, self._is_tolerant(name))
        except StateError as error:
            self._doubt(name, f"At {note.now:.3f} s '{name}' can no longer be saved: {error}.")
            return
        if place is not None:
            what = "its timers or random numbers" if place.startswith("(") else f"`{place}`"
            self._doubt(
                name,
                f"At {note.now:.3f} s the state of '{name}' differs from its checkpoint, in {what}. "
                "--from and clips begin with the recorded state.",
            )
        if chooses_its_state(scheduler.actor, checkpoint):
            header = self._header
            twin = Scheduler(self._graph, name, header.seed, defaultdict(int), None, header.own_generators)
            try:
                restore(twin, checkpoint)
                self.twins[name] = twin, note.now
            except StateError as error:
                self._forget(name, note.now, f"It cannot be restored: {error}.")

    def _new(self, name: str) -> Scheduler:
        header, counts, history = self._header, self._counts[name], self._histories[name]
        return new_scheduler(self._graph, name, header.seed, counts, history, None, header.own_generators)

    def _doubt(self, name: str, text: str) -> None:
        if name not in self._doubted:
            self._doubted.add(name)
            self.warnings.append(text)

    def _forget(self, name: str, now: float, what: str) -> None:
        hint = "See that `not_saved` and `__getstate__` leave out only what `start` makes again."
        self.forgotten.append(
            Forgotten(name, now, f"A checkpoint of '{name}' lacks some state. {what} {hint}")
        )


def _outcome(event: Event) -> Any:
    sent = [(one.port, one.stamp, codec.inline(one.body or b"", one.blob)) for one in event.sent]
    return sent, repr(event.effects.get("report")), event.effects.keys() & {"crash", "finish"}
