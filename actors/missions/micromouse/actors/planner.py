"""The actor that leads a mouse through its mission."""

from typing import Annotated

from pydantic import Field

from clew.actors.missions.micromouse.navigator import Navigator
from clew.actors.missions.micromouse.race import RaceMission
from clew.actors.missions.micromouse.reach import ReachMission
from clew.actors.missions.micromouse.walk import Mission
from clew.actors.planning.maze.potential_field import Equation
from clew.actors.planning.maze.solvers import make_solver
from clew.actors.planning.maze.speed_run import Pace
from clew.runtime import Actor, Output, on
from clew.schemas import File, InputError, Maze
from clew.schemas.calibration import Learned
from clew.schemas.formats.maze_files import read_learned_maze, read_maze
from clew.schemas.path import Path
from clew.schemas.progress import Arrival, Contradictions, Progress

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_FIXED = "mission", "solver", "equation", "load", "trust", "speed", "run_speed", "acceleration", "body"
_RUN_OVER_SEARCH = 3


class MazePlanner(Actor):
    """Leads a mouse to the goal, or through a whole contest, and ends the run with a `reason`."""

    revision = 2

    mission: Mission = "reach"
    solver: str = "flood"
    equation: Annotated[Equation, Field(description="the first potentials of a potential solver")] = 2
    load: Annotated[File | None, Field(description="a maze learned in an earlier run")] = None
    trust: Annotated[bool, Field(description="drive through the loaded maze's gaps unseen")] = False
    speed: Annotated[_Positive, Field(description="the pilot's, at which it searches")] = 0.5
    run_speed: Annotated[_Positive | None, Field(description="the top speed; else three times `speed`")] = (
        None
    )
    acceleration: Annotated[_Positive, Field(description="the pilot's")] = Pace.acceleration
    body: Annotated[_Positive, Field(description="the mouse's diameter; a slim one takes diagonals")] = (
        Pace.body
    )
    calibrate: Annotated[bool, Field(description="wiggle until `learned` holds enough to set off by")] = False
    horizon: Annotated[_Positive, Field(description="cells before a turning at which it is decided")] = 0.9
    patience: Annotated[
        _Positive, Field(description="seconds without a picture, or without headway, before it gives up")
    ] = 20.0
    link_patience: Annotated[_Positive, Field(description="the same for a silence of the wheels too")] = 60.0

    path = Output(Path)
    arrival = Output(Arrival)

    def check_params(self) -> None:
        make_solver(self.solver)
        if self.load:
            read_maze(self.load)
        for name, value in getattr(self, "_started_with", {}).items():
            if getattr(self, name) != value:
                raise InputError(f"{name} cannot change during a run. Start another with --set {name}=...")

    def start(self) -> None:
        self._started_with = {name: getattr(self, name) for name in _FIXED}
        self._mission: ReachMission | None = None
        self._progress: tuple[float, Progress] | None = None
        self._has_reached = False
        self.arrival.send(Arrival(reached=False))

    def stop(self) -> None:
        if self.mission == "contest":
            race = self._mission if isinstance(self._mission, RaceMission) else None
            self.report(
                proved=bool(race and race.is_proved),
                search_seconds=race and race.search_seconds,
                planned_seconds=race and race.planned_seconds,
                run_seconds=race and race.run_seconds,
            )

    def on_change(self, param: str) -> None:
        if self._mission:
            self._mission.patience = self.patience
            self._mission.navigator.horizon = self.horizon * self._cell

    @on(keep="latest")
    def map(self, maze: Maze) -> None:
        if self._mission is None:
            self._mission = self._begin(maze)
            self._mission.learned = Learned() if self.calibrate else None
        self._mission.set_map(maze)
        if self._progress:  # a wall in the way cannot wait for the next report
            self._lead(self._mission, *self._progress)

    @on(silence="link_patience")
    def progress(self, progress: Progress) -> None:
        if self._mission:
            self._lead(self._mission, self.stamp, progress)
            self._progress = self.stamp, progress.model_copy(update={"glimpses": ()})

    @on(optional=True, keep="latest")
    def learned(self, learned: Learned) -> None:
        if self._mission and self._mission.learned:
            self._mission.learned = learned

    @on(optional=True, keep="latest")
    def contradictions(self, contradictions: Contradictions) -> None:
        if self._mission:
            self._mission.evidence.count_contradictions(contradictions.count)

    def _begin(self, maze: Maze) -> ReachMission:
        self._cell = maze.rules.scale.cell
        self._recalled = read_learned_maze(self.load, maze.rules) if self.load else None
        navigator = Navigator(maze, make_solver(self.solver, self.equation), self.horizon * self._cell)
        if self.mission == "reach":
            return ReachMission(navigator, self.patience, self._recalled, self.trust)
        pace = Pace(self.run_speed or _RUN_OVER_SEARCH * self.speed, self.acceleration, self.body)
        return RaceMission(navigator, self.patience, pace, self._recalled, self.trust)

    def _lead(self, mission: ReachMission, stamp: float, progress: Progress) -> None:
        if mission.update(stamp, progress):
            self.path.send(mission.path())
        if self.load and mission.recalled is not self._recalled:
            self._recalled = None
            self.log.warning("%s does not fit this maze or has no route, so it is set aside.", self.load.name)
        if mission.has_reached != self._has_reached:
            self._has_reached = mission.has_reached
            self.arrival.send(Arrival(reached=mission.has_reached))
        if mission.outcome:
            self._end(mission.outcome)

    def on_silence(self, port: str) -> None:
        self._end(f"the robot is silent: no wheel counts have come for {self.link_patience:g} s")

    def _end(self, reason: str) -> None:
        self.path.send(Path.through([]))
        self.report(reason=reason)
        self.finish()
