"""A mission for a mouse that moves whole cells, and senses the walls of its own cell and no others."""

from collections.abc import Collection
from typing import Literal

import numpy as np

from clew.actors.missions.micromouse.contest import Contest, Phase
from clew.actors.planning.maze.flood import best_route
from clew.actors.planning.maze.maze_solver import MazeSolver
from clew.actors.planning.maze.routes import close_unknown_walls
from clew.schemas import Heading, Maze, MazeRules, Wall
from clew.schemas.cell_moves import CellMove, CellWalls
from clew.schemas.maze import Cell, wall_index
from clew.schemas.maze_recall import fill_in

Mission = Literal["reach", "contest"]


class MazeWalk:
    """Give `step` each report of the mouse, and make the move that it returns, until there is an `outcome`.

    `recalled` is a map from an earlier run. It is trusted until a wall contradicts it or it leaves no
    route, and then forgotten whole: it is probably of another maze.
    """

    def __init__(
        self, rules: MazeRules, solver: MazeSolver, mission: Mission = "reach", recalled: Maze | None = None
    ) -> None:
        self.contest = Contest() if mission == "contest" else None
        self.recalled = recalled
        self.outcome: str | None = None
        self._rules, self._solver = rules, solver
        vertical = np.full((rules.columns + 1, rules.rows), Wall.UNKNOWN, np.uint8)
        horizontal = np.full((rules.columns, rules.rows + 1), Wall.UNKNOWN, np.uint8)
        vertical[[0, -1], :] = horizontal[:, [0, -1]] = Wall.PRESENT
        self._sensed = {True: vertical, False: horizontal}
        self._reports: dict[Cell, tuple[Heading, ...]] = {}
        self._draw_map()

    def step(self, report: CellWalls) -> CellMove | None:
        self._learn(report)
        move = self._decide(report.cell, report.heading)
        if move is None and self.outcome is None and self.recalled:
            self.recalled = None
            self._draw_map()
            move = self._decide(report.cell, report.heading)
        if move is None and self.outcome is None:
            self.outcome = "there is no route to the goal: walls close every way"
        return move

    def _learn(self, report: CellWalls) -> None:
        if self._reports.get(report.cell) == report.walls:
            return
        self._reports[report.cell] = report.walls
        for side in Heading:
            is_vertical, index = wall_index(report.cell, side)
            wall = Wall.PRESENT if side in report.walls else Wall.OPEN
            self._sensed[is_vertical][index] = wall
            if self.recalled and self.recalled.wall(report.cell, side) not in (wall, Wall.UNKNOWN):
                self.recalled = None
        self._draw_map()

    def _draw_map(self) -> None:
        vertical, horizontal = self._sensed[True].copy(), self._sensed[False].copy()
        sensed = Maze(rules=self._rules, vertical=vertical, horizontal=horizontal)
        self.map = fill_in(sensed, self.recalled) if self.recalled else sensed
        self._run_route: dict[Cell, Heading] = {}

    def _decide(self, cell: Cell, heading: Heading) -> CellMove | None:
        if self.contest is None:
            if cell not in self._rules.goals:
                return self._search(cell, heading, self._rules.goals)
            self.outcome = "reached the goal"
        elif (phase := self.contest.update(self.map, cell)) is Phase.RUN:
            return self._run(cell, heading)
        elif phase is not Phase.DONE:
            return self._search(cell, heading, self.contest.targets)
        else:
            self.outcome = "ran the best route"
        return None

    def _search(self, cell: Cell, heading: Heading, goals: Collection[Cell]) -> CellMove | None:
        side = self._solver.choose(self.map, cell, heading, goals)
        if side is None:
            return None
        self._solver.moved(cell, side)
        return CellMove(heading=side)

    def _run(self, cell: Cell, heading: Heading) -> CellMove | None:
        """A whole straight of the shortest route that turns least, as far as the mouse has seen it itself."""
        if cell not in self._run_route:
            known = close_unknown_walls(self.map)
            self._run_route = best_route(known, cell, heading, self._rules.goals) or {}
        side, cells = self._run_route.get(cell), 1
        if side is None:
            return None
        while self._run_route.get(ahead := side.beyond(cell, cells)) == side and ahead in self._reports:
            cells += 1
        return CellMove(heading=side, cells=cells)
