"""Scores a simulated errand by subgoals."""

import math
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.subgoal.shortest import MOST_SIDES, shortest_way
from clew.drivers.sim.world import Body
from clew.runtime import on
from clew.schemas import Pose


class SubgoalReferee(ArenaReferee):
    """Scores a simulated robot by where it ends, and by its path against the shortest for its clearance."""

    body: Body = 0.4
    clearance: Annotated[float, Field(ge=0, le=10, description="the gap that the shortest path keeps")] = 0.08

    def start(self) -> None:
        self._estimate: Pose | None = None
        super().start()

    def stop(self) -> None:
        super().stop()
        if not (self.known and self.known.errand.goals and self.last):
            return
        goal = self.known.errand.goals[-1]
        error = math.dist(goal, (self.last.x, self.last.y))
        is_there = error <= self.reach and len(self.visited) == len(self.known.errand.goals)
        shortest = self._shortest() if is_there else None
        self.report(
            reached_goal=is_there, goal_error=error, path_ratio=self.driven / shortest if shortest else None
        )
        if (
            not (is_there or self.is_cut_off)
            and self._estimate
            and math.dist(goal, (self._estimate.x, self._estimate.y)) < self.reach / 2
        ):
            self.report(reason="the robot's reckoning drifted, so it stopped beside a goal")

    @on(optional=True)
    def pose(self, estimate: Pose) -> None:
        super().pose(estimate)
        self._estimate = estimate

    def _shortest(self) -> float | None:
        """Among the things as they stand now."""
        assert self.known is not None
        solids, errand = Solids(self.known.things), self.known.errand
        prisms = [prism for prism in (*solids.fixed, *solids.movers(self.now)) if prism.height > 0]
        if sum(len(prism.footprint) for prism in prisms) > MOST_SIDES:
            return None
        legs = pairwise([(errand.start.x, errand.start.y), *errand.goals])
        lengths = [shortest_way(prisms, *leg, self.body / 2 + self.clearance) for leg in legs]
        return None if None in lengths else sum(filter(None, lengths))
