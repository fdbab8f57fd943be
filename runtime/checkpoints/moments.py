"""An actor as it stood at any moment of a recording."""

import contextlib
from os import PathLike

from clew.runtime.api.actor import Actor
from clew.runtime.checkpoints.clips import Clip
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.scheduling import generators
from clew.schemas import InputError
from clew.schemas.errors import suggest


def actor_at(recording: Recording | str | PathLike[str], name: str, moment: float) -> Actor:
    """After all that it handled up to that moment. It runs the actor's code, from its last checkpoint.

    Raises InputError if the actor cannot be replayed so far, or does not do what it did in the run.
    """
    if not isinstance(recording, Recording):
        recording = Recording(recording)
    if name not in recording.graph.actors:
        raise InputError(
            f"there is no actor '{name}'. {suggest(name, recording.graph.actors)}", recording.path
        )
    with generators.lent():
        for since in moment, -1.0:  # from its start, if the checkpoint no longer fits the code
            with contextlib.closing(Clip(recording, since, moment, [name])) as clip:
                replay = Replay(clip)
                verdict = replay.run()
            if name in replay.actors() and verdict.identical:
                return replay.actors()[name]
            reason = (verdict.coverage.unchecked_actors | verdict.coverage.partly_checked).get(name, "")
            if "checkpoint" not in reason:
                break
    if difference := verdict.first_difference:
        reason = f"at {difference.now:.3f} s '{difference.actor}' does not do what it did in the run"
    raise InputError(f"'{name}' cannot be replayed to {moment:g} s: {reason}.", recording.path)
