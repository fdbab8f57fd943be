"""Scores a simulated errand by subgoals."""

import math
from collections import deque
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.subgoal.shortest import MOST_SIDES, shortest_way
from clew.drivers.sim.world import Body
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.drive import Contacts

_STANDING = 0.01  # metres a second
_LATELY = 0.2  # seconds before a contact, over which speeds are taken


class SubgoalReferee(ArenaReferee):
    """Scores a simulated robot by where it ends, and by its path against the shortest for its clearance."""

    revision = 2

    body: Body = 0.4
    clearance: Annotated[float, Field(ge=0, le=10, description="the gap that the shortest path keeps")] = 0.08

    def start(self) -> None:
        self._estimate: Pose | None = None
        self._recent: deque[tuple[float, Pose]] = deque()
        self._contacts = self._struck = 0
        super().start()
        self.report(struck_standing=0)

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

    @on
    def truth(self, pose: Pose) -> None:
        super().truth(pose)
        if not self._recent or self.stamp > self._recent[-1][0]:
            self._recent.append((self.stamp, pose))
        while self._recent[0][0] < self.stamp - _LATELY:
            self._recent.popleft()

    @on
    def contacts(self, contacts: Contacts) -> None:
        """One in which a moving thing meets a robot that stands is also counted apart."""
        super().contacts(contacts)
        before, self._contacts = self._contacts, contacts.count
        if self.known and len(self._recent) > 2:
            (then, first), (_, last) = self._recent[0], self._recent[-2]  # the last may show the push
            solids = Solids(self.known.things)
            has_stood = math.dist((first.x, first.y), (last.x, last.y)) < _STANDING * _LATELY
            if has_stood and solids.movers(then) != solids.movers(self.stamp):
                self._struck += contacts.count - before
                self.report(struck_standing=self._struck)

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
