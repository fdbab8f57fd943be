"""All that one actor is between two handlers: its attributes, timers, merges and random numbers.

Restoring begins with the actor's own `start`, whose outputs are thrown away. That loads its code and makes
whatever is not saved. The saved state then takes the place of the rest.
"""

import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from clew.runtime.api.actor import Actor
from clew.runtime.api.interface import create, interface_of
from clew.runtime.checkpoints.loading import load
from clew.runtime.checkpoints.names import Names, names_for
from clew.runtime.checkpoints.saving import Saver, StateError, has_hooks, own_state
from clew.runtime.checkpoints.values import generator_state
from clew.runtime.scheduling.scheduler import Scheduler
from clew.schemas.secrets import without_passwords

_RUNTIME = "(runtime)"
_SCALARS = (type(None), bool, int, float, str, bytes)


class Checkpoint(NamedTuple):
    """`began` has the arguments of the `start` that its life began with. `sent` has each output's count."""

    began: list[Any]
    sent: dict[str, int]
    state: bytes


class Snapshot:
    """Make it on the actor's thread. `save` may run on another, and is right if no handler ran meanwhile."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._saver = Saver(_names(scheduler.actor), _given(scheduler))
        self._generators = scheduler.generators and scheduler.generators.state()

    def cancel(self) -> None:
        self._saver.is_cancelled = True

    def save(self) -> Checkpoint:
        """Raises StateError."""
        scheduler = self._scheduler
        actor, (now, restarts, changes) = scheduler.actor, scheduler.began
        try:
            state = own_state(actor)
        except Exception as error:  # noqa: BLE001 - a hook is the user's code
            raise StateError(f"`__getstate__` raises {error!r}") from None
        if isinstance(state, dict):
            left_out = {"_scheduler", *scheduler.ports, *_not_saved(actor), *self._unchanged_params()}
            state = {name: value for name, value in state.items() if name not in left_out}
        runtime = SimpleNamespace(
            deleted=tuple(name for name in scheduler.first_attributes if name not in vars(actor)),
            rng=generator_state(scheduler.rng),
            generators=self._generators,
            fixtures={
                name: {key: value for key, value in vars(fixture).items() if not callable(value)}
                for name, fixture in scheduler.fixtures().items()
            },
        )
        if hasattr(actor, "__setstate__"):
            state = {"__getstate__()": state}
        elif not (isinstance(state, dict) and all(type(name) is str for name in state)):
            raise StateError(
                "`__getstate__` must return attributes by name, unless there is a `__setstate__`"
            )
        try:
            data = self._saver.save(SimpleNamespace(**state, **{_RUNTIME: runtime}))
        except StateError as error:
            place, _, what = str(error).partition(" ")
            raise StateError(
                f"a timer's callback or argument {what}" if _RUNTIME in place else error
            ) from None
        return Checkpoint([now, restarts, without_passwords(changes)], scheduler.sent(), data)

    def _unchanged_params(self) -> list[str]:
        """They come from the graph, so a replay that sets another value gets it."""
        actor, first = self._scheduler.actor, self._scheduler.first_params
        fresh = functools.cache(lambda: vars(create(type(actor), self._scheduler.params)))
        return [
            name
            for name in interface_of(type(actor)).params.model_fields
            if _is_unchanged(vars(actor).get(name), first[name], lambda name=name: fresh()[name], actor)  # type: ignore[misc]
        ]


def save(scheduler: Scheduler) -> Checkpoint:
    return Snapshot(scheduler).save()


def restore(scheduler: Scheduler, checkpoint: Checkpoint) -> None:
    """In place of a new scheduler's `start`. Raises StateError."""
    if crash := Scheduler.start(scheduler, *checkpoint.began).effects.get("crash"):
        raise StateError(f"its `start` raises {crash['type']}: {crash['error']}")
    actor = scheduler.actor
    attributes = dict(vars(load(checkpoint.state, _names(actor), _given(scheduler))))
    runtime = attributes.pop(_RUNTIME)
    for name, fixture in scheduler.fixtures().items():
        if name not in runtime.fixtures:
            raise StateError(f"its {name} is newer than the checkpoint")
        vars(fixture).update(runtime.fixtures[name])
    for name in runtime.deleted:
        vars(actor).pop(name, None)
    try:
        if "__getstate__()" in attributes:
            actor.__setstate__(attributes["__getstate__()"])  # type: ignore[attr-defined]
        else:
            vars(actor).update(attributes)
    except Exception as error:  # noqa: BLE001 - a hook is the user's code
        raise StateError(f"`__setstate__` raises {error!r}") from None
    _set_rng(scheduler.rng, *runtime.rng)
    if scheduler.generators and runtime.generators:
        scheduler.generators.set_state(runtime.generators)
    scheduler.set_sent(checkpoint.sent)


def chooses_its_state(actor: Actor, checkpoint: Checkpoint) -> bool:
    """Whether a hook decides what is saved, so that something may have been forgotten."""
    is_own = not type(actor).__module__.startswith("clew.")
    return is_own and (has_hooks(type(actor)) or bool(_not_saved(actor)) or b"\xa6hooked" in checkpoint.state)


def _names(actor: Actor) -> Names:
    kind: type = type(actor)
    return names_for(kind)


def _not_saved(actor: Actor) -> tuple[str, ...]:
    names = type(actor).not_saved
    return (
        (names,) if isinstance(names, str) else tuple(names) if isinstance(names, tuple | list | set) else ()
    )


def _given(scheduler: Scheduler) -> dict[str, object]:
    given = {"self": scheduler.actor, "log": scheduler.log, "rng": scheduler.rng}
    given |= {"scheduler": scheduler, **scheduler.fixtures()}
    for name, port in scheduler.ports.items():
        given[f"output {name}"] = port
        given |= {
            f"{name}.{key}": member
            for key, member in vars(port).items()
            if key != "message_type" and callable(member)
        }
    return given | {
        f"parameter {name}": value for name, value in scheduler.first_params.items() if _is_frozen(value)
    }


def _is_frozen(value: Any) -> bool:
    return isinstance(value, BaseModel) and bool(value.model_config.get("frozen"))


def _is_unchanged(value: Any, first: Any, fresh: Callable[[], Any], actor: Actor) -> bool:
    if type(value) in _SCALARS:
        return type(value) is type(first) and (value is first or value == first)
    if value is not first or _is_frozen(value):
        return value is first
    try:  # a list, say, which may have been changed in place
        return len({Saver(_names(actor), {}).save([each]) for each in (value, fresh())}) == 1
    except StateError:
        return True


def _set_rng(rng: np.random.Generator, state: dict[str, Any], seeds: dict[str, Any]) -> None:
    """In place, since what is not saved may hold it too."""
    rng.bit_generator.state = state
    rng.spawn(max(seeds["n_children_spawned"] - generator_state(rng)[1]["n_children_spawned"], 0))
