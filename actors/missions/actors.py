"""The actor that leads a mouse through its mission."""

from typing import Annotated, Literal

from pydantic import Field

from clew.actors.missions.reach import ReachMission
from clew.actors.planning.navigator import Navigator
from clew.actors.planning.solvers import make_solver
from clew.runtime import Actor, Output, on
from clew.schemas import InputError, Maze
from clew.schemas.path import Path
from clew.schemas.progress import Progress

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
        for name, value in getattr(self, "_started_with", {}).items():
            if getattr(self, name) != value:
                raise InputError(f"{name} cannot change during a run. Start another with --set {name}=...")

    def start(self) -> None:
        self._started_with = {name: getattr(self, name) for name in ("mission", "solver")}
        self._mission: ReachMission | None = None
        self._progress: tuple[float, Progress] | None = None

    def on_change(self, param: str) -> None:
        if self._mission:
            self._mission.patience = self.patience
            self._mission.navigator.horizon = self.horizon * self._cell

    @on(keep="latest")
    def map(self, maze: Maze) -> None:
        if self._mission is None:
            self._cell = maze.rules.scale.cell
            navigator = Navigator(maze, make_solver(self.solver), self.horizon * self._cell)
            self._mission = ReachMission(navigator, self.patience)
        self._mission.navigator.set_map(maze)
        if self._progress:  # a wall in the way cannot wait for the next report
            self._lead(self._mission, *self._progress)

    @on(silence="link_patience")
    def progress(self, progress: Progress) -> None:
        if self._mission:
            self._lead(self._mission, self.stamp, progress)
            self._progress = self.stamp, progress.model_copy(update={"glimpses": ()})

    def _lead(self, mission: ReachMission, stamp: float, progress: Progress) -> None:
        if mission.update(stamp, progress):
            self.path.send(mission.navigator.path())
        if mission.outcome:
            self._end(mission.outcome)

    def on_silence(self, port: str) -> None:
        self._end(f"the robot is silent: no wheel counts have come for {self.link_patience:g} s")

    def _end(self, reason: str) -> None:
        self.path.send(Path.through([]))
        self.report(reason=reason)
        self.finish()
