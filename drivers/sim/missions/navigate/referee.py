"""Scores a simulated robot by where it truly stands each time that it claims a goal."""

import math
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.runtime import on
from clew.schemas.arena import Point
from clew.schemas.goals import GoalReached


class NavigateReferee(ArenaReferee):
    """Checks each claim of a goal against the truth. `goal_error` is the worst, or the way still left."""

    reach: Annotated[float, Field(gt=0, description="how near a goal counts as there, in metres")] = 0.05

    def start(self) -> None:
        self._arrivals: list[tuple[Point, float]] = []
        super().start()

    @on
    def reached(self, claim: GoalReached) -> None:
        if self.last:
            self._arrivals.append((claim.point, math.dist(claim.point, (self.last.x, self.last.y))))

    def results(self) -> dict[str, object]:
        left = list(self.known.errand.goals if self.known else ())
        for point, _ in self._arrivals:
            del left[: left[:1] == [point]]
        errors = [error for _, error in self._arrivals]
        false_claims = sum(error > self.reach for error in errors)
        if left and self.last:
            errors.append(math.dist(left[0], (self.last.x, self.last.y)))
        scores = super().results() | {"goal_error": max(errors, default=None), "false_claims": false_claims}
        if false_claims:
            scores["reason"] = "the robot claimed a goal that it had missed"
        return scores | {"reached_goal": bool(self._arrivals) and not left and not false_claims}
