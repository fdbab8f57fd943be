"""Scores a simulated robot on an open floor. A mission's subclass adds its own results."""

import math
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.referee import Referee
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.arena import Scenery


class ArenaReferee(Referee):
    """Scores a simulated robot against the truth: goals, contacts, distance driven and position error."""

    reach: Annotated[float, Field(gt=0, description="how near a goal counts as there, in metres")] = 0.1

    def start(self) -> None:
        self.known: Scenery | None = None
        self.last: Pose | None = None
        self.driven = 0.0
        self.visited: set[int] = set()
        super().start()
        self.report(reached_goal=False, collisions=0)

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        self.known = scenery

    @on
    def truth(self, pose: Pose) -> None:
        super().truth(pose)
        if self.last is not None:
            self.driven += math.hypot(pose.x - self.last.x, pose.y - self.last.y)
        self.last = pose
        for index, goal in enumerate(self.known.errand.goals if self.known else ()):
            if math.dist(goal, (pose.x, pose.y)) <= self.reach:
                self.visited.add(index)

    def results(self) -> dict[str, object]:
        goals = self.known.errand.goals if self.known else ()
        scores: dict[str, object] = {
            "reached_goal": 0 < len(self.visited) == len(goals),
            "distance": self.driven,
        }
        return scores if self._error.rmse is None else {**scores, "pose_rmse": self._error.rmse}
