"""What follows an actor's failure, on every clock: another start, or the end of the run."""

from typing import NamedTuple

from clew.runtime.graph.spec import ActorSpec
from clew.runtime.reporting.outcome import Ending

MAX_BACKOFF = 5.0
HEALTHY_SECONDS = 60.0


class Restart(NamedTuple):
    wait: float
    warning: str


class RestartPolicy:
    """One actor's. The wait doubles with each failure, and a healthy minute resets it."""

    def __init__(self, spec: ActorSpec, is_live: bool = False) -> None:
        self.restarts = 0
        self._spec, self._is_live = spec, is_live
        self._failures = 0

    def after(
        self, failure: Ending, lifetime: float, *, going: bool, stopping: bool, at_once: bool = False
    ) -> Restart | Ending:
        """`going`: the run's clock has started. Bad input before that is not tried again.

        `at_once`: a motor driver has died without stopping, and its next `start` is what stops the wheels.
        """
        spec = self._spec
        if failure.status == 2 and not going:
            return failure
        if lifetime >= HEALTHY_SECONDS:
            self._failures = 0
        # One that has refused its input would resume as if that had never come.
        may_restart = spec.restart and not (spec.resume and failure.status == 2)
        if may_restart and not stopping and self._failures < spec.max_restarts:
            wait = min(spec.backoff * 2.0 ** min(self._failures, 32), max(MAX_BACKOFF, spec.backoff))
            wait = 0.0 if at_once else wait
            self._failures += 1
            self.restarts += 1
            return Restart(
                wait, f"{failure.text}\n{'Resuming' if spec.resume else 'Restarting'} it in {wait:g} s."
            )
        if self.restarts:
            return Ending(f"{failure.text}\nIt had been restarted {self.restarts} times.", 1)
        # Status 2 prints no outcome, and a robot that has moved has one, with a recording to look into.
        return Ending(failure.text, 1) if self._is_live else failure
