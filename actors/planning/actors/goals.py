"""The actor that decides where a robot goes next, and when it is there."""

from typing import Annotated

from pydantic import Field

from clew.actors.planning.sequencing import Sequencer, Standards
from clew.runtime import Actor, Output, every, on
from clew.schemas import Click, InputError, PoseEstimate, RangeBearings
from clew.schemas.arena import Errand
from clew.schemas.goals import Forget, Goal, GoalReached, NoRoute
from clew.schemas.path import Point

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class GoalSequencer(Actor):
    """Sends an errand's goals in turn, and clicked ones at once. Then it ends the run, or waits."""

    tolerance: Annotated[_Positive, Field(description="metres from a goal that count as there")] = (
        Standards.tolerance
    )
    witnesses: Annotated[int, Field(ge=0, description="landmarks on `agreed` that must confirm a goal")] = (
        Standards.witnesses
    )
    lost: Annotated[_Positive, Field(description="the position's standard deviation at which it stops")] = (
        Standards.lost
    )
    setbacks: Annotated[int, Field(ge=1, description="after so many in one place it gives up")] = (
        Standards.setbacks
    )
    time_limit: Annotated[_Positive, Field(description="seconds for each goal")] = Standards.time_limit
    patience: Annotated[_Positive, Field(description="seconds to wait for a pose")] = 10.0
    look_first: Annotated[bool, Field(description="turns round once before it sets out")] = False
    wait: Annotated[bool, Field(description="for clicks after the last goal, as with no goals at all")] = (
        False
    )

    goal = Output(Goal, latched=True)
    reached = Output(GoalReached)
    forget = Output(Forget)

    def start(self) -> None:
        self._sequencer = Sequencer(self._standards(), self.look_first)
        self._errand: Errand | None = None
        self._clicked: Point | None = None
        self._posed_at, self._count = self.now, 0
        self._missed: str | None = None
        self._tell()

    def on_change(self, param: str) -> None:
        self._sequencer.standards = self._standards()

    @on
    def errand(self, errand: Errand) -> None:
        if self._errand is None:
            for x, y in (errand.start.x, errand.start.y), *errand.goals:
                if not _is_within((x, y), errand):
                    raise InputError(f"the start or goal ({x:g}, {y:g}) is outside the `bounds`. Widen them.")
            self._errand = errand
            self._sequencer.goals += errand.goals
            self._tell()

    @on(optional=True)
    def click(self, click: Click) -> None:
        """The errand goes on afterwards. A second click takes the first one's place."""
        if click.picture is not None or self._errand is None:
            return
        if not _is_within((click.x, click.y), self._errand):
            self.log.warning("Ignored a click outside the `bounds`.")
            return
        self._sequencer.goals[: self._clicked is not None] = [(click.x, click.y)]
        self._clicked = click.x, click.y
        self._sequencer.restart()
        self._pass_on()
        self._tell()

    @on(keep="latest")
    def pose(self, pose: PoseEstimate) -> None:
        self._posed_at = self.now
        self._sequencer.update(self.now, pose)
        self._pass_on()

    @on(optional=True)
    def agreed(self, sightings: RangeBearings) -> None:
        self._sequencer.witness(self.stamp, [] if sightings.ids is None else sightings.ids.tolist())

    @on(optional=True)
    def no_route(self, refusal: NoRoute) -> None:
        self._sequencer.refuse(self.now, refusal.point, refusal.reason)

    @every(0.5)
    def watch(self) -> None:
        if self.now - self._posed_at > self.patience:
            self.goal.send(Goal())
            self.report(
                reached_goal=False,
                reason="no pose comes: the wheels send no counts, or the fixes have ceased",
            )
            self.finish()

    def _pass_on(self) -> None:
        sequencer, has_reached = self._sequencer, False
        orders, sequencer.orders = sequencer.orders, []
        for order in orders:
            if isinstance(order, Goal):
                self.goal.send(order, self.now)
            elif isinstance(order, Forget):
                self.forget.send(order, self.now)
            else:
                self.reached.send(order)
                self._count, has_reached = self._count + 1, True
        if not (has_reached or sequencer.failure):
            return
        waits = self.wait or not (self._errand and self._errand.goals)
        is_over = not waits and sequencer.failure is not None and self._clicked is None
        if sequencer.failure:
            self.log.warning("Gave up the goal (%.2f, %.2f): %s.", *sequencer.goals.pop(0), sequencer.failure)
            self._missed, sequencer.failure = sequencer.failure, None
        self._clicked = None
        self._tell()
        if is_over or not (waits or sequencer.goals):
            self.finish()

    def _tell(self) -> None:
        is_done = self._count > 0 and not self._sequencer.goals
        reason = self._missed or (None if is_done else "the run was stopped before the goal")
        self.report(reached_goal=reason is None, reason=reason, goals_reached=self._count)

    def _standards(self) -> Standards:
        return Standards(self.tolerance, self.witnesses, self.lost, self.setbacks, self.time_limit)


def _is_within(point: Point, errand: Errand) -> bool:
    west, south, east, north = errand.bounds
    return west <= point[0] <= east and south <= point[1] <= north
