"""Scores a run as the class of Harsh and Bird did."""

import math
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.world import Body
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.beliefs import Landmarks


class OverheadReferee(ArenaReferee):
    """Scores a simulated robot by its time to leave the maze, less a bonus for each candy that it carries."""

    body: Body = 0.16
    candy_seconds: Annotated[float, Field(ge=0, allow_inf_nan=False, description="what each is worth")] = 10.0

    def start(self) -> None:
        self._scattered = self._lying = 0
        self._left_at: float | None = None
        self._obstacles: Obstacles | None = None
        self._nearest = math.inf
        super().start()

    @on
    def candies(self, candies: Landmarks) -> None:
        self._lying = len(candies.positions)
        self._scattered = max(self._scattered, self._lying)

    @on
    def truth(self, pose: Pose) -> None:
        super().truth(pose)
        if self.known is None:
            return
        self._obstacles = self._obstacles or Obstacles(Solids(self.known.things).fixed)
        self._nearest = min(self._nearest, self._obstacles.nearest(pose.x, pose.y)[0])
        if self._left_at is None and len(self.visited) == len(self.known.errand.goals):
            self._left_at = self.stamp

    def results(self) -> dict[str, object]:
        carried = self._scattered - self._lying
        score = None if self._left_at is None else self._left_at - self.candy_seconds * carried
        clearance = self._nearest - self.body / 2 if self._nearest < math.inf else None
        return {**super().results(), "candies": carried, "score_seconds": score, "clearance": clearance}
