"""The actor that plans a route to a goal, and again whenever the map calls for it."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.planning.grid import PlannerName
from clew.actors.planning.routing import Room, Router
from clew.runtime import Actor, Output, every, on
from clew.schemas import Grid, Path, Pose
from clew.schemas.goals import Goal, NoRoute

_Metres = Annotated[float, Field(ge=0, le=100)]
_RECONSIDER = 2.0  # seconds


class RoutePlanner(Actor):
    """Plans from the pose to the goal across a grid, and again when the way closes or a shorter one opens."""

    planner: PlannerName = "any-angle"
    body: Annotated[_Metres, Field(description="the robot's diameter")] = Room.body
    gap: Annotated[_Metres, Field(description="the least that it keeps from obstacles")] = Room.gap
    margin: Annotated[_Metres, Field(description="and what it adds where there is room")] = Room.margin
    blind: Annotated[_Metres, Field(description="how near unknown ground is an obstacle")] = Room.blind
    stale: Annotated[
        float | None, Field(gt=0, description="it stands still if the map is older, in seconds")
    ] = None
    period: Annotated[float, Field(gt=0, le=60, description="seconds between checks of the route")] = 0.2

    path = Output(Path, latched=True)
    no_route = Output(NoRoute)
    _uses_numba = True

    def start(self) -> None:
        self._router = Router(self.planner, self._room())
        self._goal = Goal()
        self._grid: Grid | None = None
        self._pose: Pose | None = None
        self._mapped_at = self._reconsidered_at = -math.inf

    def on_change(self, param: str) -> None:
        self._router = Router(self.planner, self._room())
        self.goal(self._goal)

    @on(keep="latest")
    def map(self, grid: Grid) -> None:
        self._grid, self._mapped_at = grid, self.stamp

    @on(keep="latest")
    def pose(self, pose: Pose) -> None:
        self._pose = pose

    @on(keep="latest")
    def goal(self, goal: Goal) -> None:
        self._goal = goal
        self._router.drop()
        self.path.send(Path.through([], None if goal.point else goal.heading), self.now)
        self.check()

    @every("period")
    def check(self) -> None:
        router, point = self._router, self._goal.point
        if point is None or self._pose is None:
            return
        if self._grid is None or self.now - self._mapped_at > (self.stale or math.inf):
            is_new = bool(router.path.points)
            router.drop()
            router.trouble = "the map gets no news: the camera or ranger shows nothing"
        else:
            if reconsider := self.now >= self._reconsidered_at + _RECONSIDER:
                self._reconsidered_at = self.now
            is_new = router.update(self._grid, (self._pose.x, self._pose.y), point, reconsider)
        if is_new:
            heading = self._goal.heading if router.path.points else None
            self.path.send(router.path.model_copy(update={"heading": heading}), self.now)
        if router.trouble:
            self.no_route.send(NoRoute(point=point, reason=router.trouble), self.now)

    def _room(self) -> Room:
        return Room(self.body, self.gap, self.margin, self.blind)
