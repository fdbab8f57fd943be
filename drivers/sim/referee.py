"""What every referee of a simulated robot does."""

from typing import Annotated, ClassVar

from pydantic import Field

from clew.drivers.sim.path_error import PathError
from clew.drivers.sim.ruler import Measured
from clew.runtime import Actor, every, on
from clew.schemas import Pose
from clew.schemas.drive import Contacts


class Referee(Actor):
    """Counts contacts, holds estimates against the truth, and ends a run that goes on too long.

    `reached_goal` is its to report. What the brain reports under that name is kept as `claimed_goal`.
    """

    measured: Measured = "exact"
    time_limit: Annotated[
        float | None, Field(gt=0, description="seconds; if empty, the mission's own under `ruler`, or none")
    ] = None

    _claims: ClassVar[dict[str, list[str]]] = {"reached_goal": ["claimed_goal"]}

    def start(self) -> None:
        self._error = PathError()
        self.is_cut_off = False

    def stop(self) -> None:
        self.report(**self.results())

    def results(self) -> dict[str, object]:
        """Reported each second, and at the end."""
        raise NotImplementedError

    def usual_limit(self) -> float:
        """Seconds, several times what a sound run takes."""
        return 600.0

    @on
    def truth(self, pose: Pose) -> None:
        self._error.add_truth(self.stamp, pose.x, pose.y)

    @on
    def contacts(self, contacts: Contacts) -> None:
        self.report(collisions=contacts.count)

    @on(optional=True)
    def pose(self, estimate: Pose) -> None:
        self._error.add_estimate(self.stamp, estimate.x, estimate.y)

    @every(1.0)
    def score(self) -> None:
        self.report(**self.results())
        limit = self.time_limit or (self.measured == "ruler" and self.usual_limit())
        if limit and self.now >= limit:
            self.is_cut_off = True
            self.report(
                cut_off=True, reason=f"the referee cut the run off, as it had not ended in {limit:g} s"
            )
            self.finish()
