"""The actor that leads a mouse through its mission."""

from typing import Annotated, Literal

from pydantic import Field

from clew.actors.missions.reach import ReachMission
from clew.actors.planning.navigator import Navigator
from clew.actors.planning.solvers import make_solver
from clew.runtime import Actor, Output, on
from clew.schemas import Maze, PoseEstimate
from clew.schemas.path import Path
from clew.schemas.sighting import Sighting

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class MazePlanner(Actor):
    """Leads a mouse to the goal through gaps seen to be open, and ends the run with a `reason`."""

    mission: Literal["reach"] = "reach"
    solver: str = "flood"
    horizon: Annotated[_Positive, Field(description="cells before a turning at which it is decided")] = 0.9
    patience: Annotated[
        _Positive, Field(description="seconds without a picture, or without headway, before it gives up")
    ] = 20.0
    link_patience: Annotated[_Positive, Field(description="the same for a silence of the wheels too")] = 60.0

    path = Output(Path)

    def check_params(self) -> None:
        make_solver(self.solver)

    def start(self) -> None:
        self._mission: ReachMission | None = None

    def on_change(self, param: str) -> None:
        if self._mission:
            self._mission.patience = self.patience

    @on(keep="latest")
    def map(self, maze: Maze) -> None:
        if self._mission is None:
            navigator = Navigator(maze, make_solver(self.solver), self.horizon * maze.rules.scale.cell)
            self._mission = ReachMission(navigator, self.patience)
        self._mission.navigator.set_map(maze)

    @on
    def sighting(self, sighting: Sighting) -> None:
        if self._mission:
            self._mission.see(sighting)

    @on(keep="latest", silence="link_patience")
    def pose(self, pose: PoseEstimate) -> None:
        if self._mission is None:
            return
        if self._mission.update(self.stamp, pose):
            self.path.send(self._mission.navigator.path())
        if self._mission.outcome:
            self._end(self._mission.outcome)

    def on_silence(self, port: str) -> None:
        self._end(f"the robot is silent: no wheel counts have come for {self.link_patience:g} s")

    def _end(self, reason: str) -> None:
        self.path.send(Path.through([]))
        self.report(reason=reason)
        self.finish()
