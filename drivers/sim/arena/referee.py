"""Scores a simulated robot on an open floor. A mission's subclass adds its own results."""

import math
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.path_error import PathError
from clew.runtime import Actor, every, on
from clew.schemas import Pose
from clew.schemas.arena import Scenery
from clew.schemas.drive import Contacts


class ArenaReferee(Actor):
    """Scores a simulated robot against the truth: goals, contacts, distance driven and position error."""

    reach: Annotated[float, Field(gt=0, description="how near a goal counts as there, in metres")] = 0.1

    def start(self) -> None:
        self.known: Scenery | None = None
        self.last: Pose | None = None
        self.driven = 0.0
        self.visited: set[int] = set()
        self._error = PathError()
        self.report(reached_goal=False, collisions=0)

    def stop(self) -> None:
        self.score()

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        self.known = scenery

    @on
    def truth(self, pose: Pose) -> None:
        self._error.add_truth(self.stamp, pose.x, pose.y)
        if self.last is not None:
            self.driven += math.hypot(pose.x - self.last.x, pose.y - self.last.y)
        self.last = pose
        for index, goal in enumerate(self.known.errand.goals if self.known else ()):
            if math.dist(goal, (pose.x, pose.y)) <= self.reach:
                self.visited.add(index)

    @on
    def contacts(self, contacts: Contacts) -> None:
        self.report(collisions=contacts.count)

    @on(optional=True)
    def pose(self, estimate: Pose) -> None:
        self._error.add_estimate(self.stamp, estimate.x, estimate.y)

    @every(1.0)
    def score(self) -> None:
        self.report(**self.results())

    def results(self) -> dict[str, object]:
        goals = self.known.errand.goals if self.known else ()
        scores: dict[str, object] = {
            "reached_goal": 0 < len(self.visited) == len(goals),
            "distance": self.driven,
        }
        return scores if self._error.rmse is None else {**scores, "pose_rmse": self._error.rmse}
