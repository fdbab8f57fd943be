"""The actor that leads a mouse through a maze cell by cell."""

from typing import Annotated

from pydantic import Field

from clew.actors.missions.micromouse.walk import MazeWalk, Mission
from clew.actors.planning.maze.potential_field import Equation
from clew.actors.planning.maze.solvers import make_solver
from clew.runtime import Actor, Output, on
from clew.schemas import File, Maze, MazeRules
from clew.schemas.cell_moves import CellMove, CellWalls
from clew.schemas.formats.maze_files import read_learned_maze, read_maze
from clew.schemas.path import Path


class MazeWalker(Actor):
    """Answers each cell's walls with a move, maps the maze, and ends the run with a `reason`."""

    mission: Mission = "reach"
    solver: str = "flood"
    equation: Annotated[Equation, Field(description="the first potentials of a potential solver")] = 2
    load: Annotated[File | None, Field(description="a maze learned in an earlier run")] = None

    move = Output(CellMove)
    map = Output(Maze)
    route = Output(Path)  # in a contest, the shortest known at the end

    def check_params(self) -> None:
        make_solver(self.solver)
        if self.load:
            read_maze(self.load)

    def start(self) -> None:
        self._walk: MazeWalk | None = None
        self._early: CellWalls | None = None
        self._sent: Maze | None = None

    def stop(self) -> None:
        if self.mission != "contest":
            return
        contest = self._walk and self._walk.contest
        route = contest and contest.route
        self.report(
            proved=bool(contest and contest.is_proved), shortest=len(route.cells) - 1 if route else None
        )
        if self._walk and route:
            self.route.send(Path.through(map(self._walk.map.rules.scale.centre, route.cells)))

    @on
    def rules(self, rules: MazeRules) -> None:
        recalled = read_learned_maze(self.load, rules) if self.load else None
        self._walk = MazeWalk(rules, make_solver(self.solver, self.equation), self.mission, recalled)
        if self._early:
            self._step(self._walk, self._early)

    @on
    def walls(self, report: CellWalls) -> None:
        if self._walk:
            self._step(self._walk, report)
        else:
            self._early = report

    def _step(self, walk: MazeWalk, report: CellWalls) -> None:
        recalled = walk.recalled
        move = walk.step(report)
        if self.load and walk.recalled is not recalled:
            self.log.warning("%s does not fit this maze or has no route, so it is set aside.", self.load.name)
        if walk.map is not self._sent:
            self._sent = walk.map
            self.map.send(walk.map)
        if move:
            self.move.send(move)
        else:
            self.report(reason=walk.outcome)
            self.finish()
