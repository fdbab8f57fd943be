"""The actor that chooses the way. OpenCV is imported where it is used."""

import math
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from clew.actors.missions.overhead.headway import Headway
from clew.runtime import Actor, Output, every, on
from clew.schemas import Pose
from clew.schemas.arena import Errand
from clew.schemas.beliefs import Landmarks
from clew.schemas.overhead import FloorMap
from clew.schemas.path import Path, Point

if TYPE_CHECKING:
    from clew.actors.missions.overhead.router import Router

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Size = Annotated[float, Field(ge=0, allow_inf_nan=False)]

_RANGER_WAIT = 3.0
_DEAD_ENDS = 3  # times that the last route may close, and open again as old obstacles are forgotten

_REACH = 0.1  # metres from the goal at which a camera must see the robot


class OverheadPlanner(Actor):
    """Leads a robot out of a mapped maze by D* Lite, fetching the candies that are worth their detour."""

    revision = 2

    body: Annotated[float, Field(ge=0.03, le=2, description="the robot's diameter in metres")] = 0.16
    margin: Annotated[float, Field(ge=0, le=1, description="more room to keep, where there is any")] = 0.05
    speed: Annotated[_Positive, Field(description="metres a second, to price a detour")] = 0.17
    candy_seconds: Annotated[_Size, Field(description="what a candy is worth")] = 10.0
    collect: Annotated[bool, Field(description="false makes no detour for a candy")] = True
    patience: Annotated[_Positive, Field(description="seconds without a pose, a route or headway")] = 15.0
    stall: Annotated[_Positive, Field(description="seconds that it may drive and be seen to stay")] = 4.0
    time_limit: _Positive = 600.0
    scores: Annotated[
        bool, Field(description="report the result as it believes it, for want of a referee")
    ] = False

    path = Output(Path)
    _uses_numba = True

    def start(self) -> None:
        import clew.actors.missions.overhead.router  # noqa: F401 - slow to load, so before the clock starts
        from clew.actors.planning.grid import GridPlanner

        GridPlanner("dstar-lite")  # compiles it before the clock starts
        self._router: Router | None = None
        self._errand: Errand | None = None
        self._floor: FloorMap | None = None
        self._obstacles: Landmarks | None = None
        self._has_looked, self._dead_ends = False, 0
        self._posed_at = self._moved_at = self._mapped_at = self.now
        self._moved_to = math.inf, math.inf
        self._headway: Headway | None = None  # once there is a fix
        self._arrived_at = math.inf
        if self.scores:
            self.report(reached_goal=False, candies=0, score_seconds=None)

    @on
    def errand(self, errand: Errand) -> None:
        self._errand = errand

    @on
    def map(self, floor: FloorMap) -> None:
        self._floor, self._router, self._mapped_at = floor, None, self.now

    @on(keep="latest", optional=True)
    def obstacles(self, obstacles: Landmarks) -> None:
        self._obstacles, self._has_looked = obstacles, True

    @on(optional=True)
    def fix(self, fix: Pose) -> None:
        """The pose runs on while the wheels spin. Only a picture shows where the robot is."""
        router, here = self._router, (fix.x, fix.y)
        self._headway = self._headway or Headway()
        self._move(here)
        is_driving = bool(router and not router.trouble) and self.now - self._posed_at < 1
        if self._headway.stalled_for(self.stamp, here, is_driving) > self.stall:
            self._end(
                f"the robot has made no headway for {self.stall:g} s: "
                "it pushes on something that is not on the map, or its motors lack power"
            )
        elif router and self._errand and self.stamp > self._arrived_at:
            if math.dist(here, goal := self._errand.goals[-1]) < _REACH:
                self._succeed(router)
            else:
                router.goals, self._arrived_at = [goal], math.inf

    @on(keep="latest")
    def pose(self, pose: Pose) -> None:
        from clew.actors.missions.overhead.router import Habits, Router

        here, self._posed_at = (pose.x, pose.y), self.now
        if self._headway is None:
            self._move(here)
        if self._router is None:
            if not (
                self._errand
                and self._floor
                and (self._has_looked or self.now > self._mapped_at + _RANGER_WAIT)
            ):
                return
            habits = Habits(self.body, self.margin, self.speed, self.candy_seconds * self.collect)
            self._router, self._moved_at = Router(self._floor, self._errand.goals, habits), self.now
        router = self._router
        if self._obstacles:
            router.avoid(self._obstacles.positions)
            self._obstacles = None
        if router.goals and router.update(here):
            self.path.send(router.path)
            self._dead_ends += bool(router.trouble)
        if self.scores:
            self.report(candies=router.collected)
        if not router.goals:
            self._arrived_at = min(self._arrived_at, self.now)
            if self._headway is None:
                self._succeed(router)
        elif self._dead_ends > _DEAD_ENDS:
            self._end(router.trouble)

    @every(1.0)
    def watch(self) -> None:
        if self.now - self._posed_at > self.patience:
            self._end(
                f"for {self.patience:g} s the robot's marker has been out of sight, or its board silent"
            )
        elif self._router and self.now - self._moved_at > self.patience and self.now - self._posed_at < 1:
            self._end(self._router.trouble or f"the robot has made no headway for {self.patience:g} s")
        elif self.now > self.time_limit:
            self._end(f"the time limit of {self.time_limit:g} s has passed")

    def _move(self, here: Point) -> None:
        if math.dist(here, self._moved_to) > self.body / 2:
            self._moved_to, self._moved_at = here, self.now

    def _succeed(self, router: "Router") -> None:
        if self.scores:
            score = self._arrived_at - self.candy_seconds * router.collected
            self.report(reached_goal=True, score_seconds=score)
        self._end("out of the maze")

    def _end(self, reason: str) -> None:
        self.path.send(Path.through([]))
        self.report(reason=reason)
        self.finish()
