"""The search of a micromouse contest: reach the goal, prove the best route, return, and run it.

A route is proved once the best one costs the same whether the unknown walls are open or closed. Until
then only the unknown walls on the best route with all of them open can matter, so the mouse goes to the
nearest of those and to nothing else.
"""

import math
from enum import StrEnum

from clew.actors.planning.routes import Route, RoutePlanner, close_unknown_walls, fewest_moves
from clew.schemas import Maze, Wall
from clew.schemas.maze import Cell


class Phase(StrEnum):
    REACH = "reach"
    EXPLORE = "explore"
    RETURN = "return"
    RUN = "run"
    DONE = "done"


class Contest:
    """Call `update` whenever the map or the mouse's cell changes, then head for the nearest of `targets`.

    The mouse's own cell is never a target, and in `Phase.RUN` it follows `route`. Whether a target can be
    reached is for the solver to say. A correction of the map that undoes the proof resumes the exploring.
    """

    def __init__(self, plan: RoutePlanner = fewest_moves) -> None:
        self.phase = Phase.REACH
        self.targets: frozenset[Cell] = frozenset()
        self._plan = plan
        self._maze: Maze | None = None
        # Planning may be slow, so each plan is made when first needed and kept while the map allows.
        self._plans: dict[Wall, Route | None] = {}

    @property
    def route(self) -> Route | None:
        """The best route through gaps known to be open."""
        return self._best(unknown=Wall.PRESENT)

    @property
    def is_proved(self) -> bool:
        known = self.route
        hoped = known and self._best(unknown=Wall.OPEN)
        return known is not None and hoped is not None and math.isclose(known.cost, hoped.cost)

    def update(self, maze: Maze, cell: Cell) -> Phase:
        """`maze` is kept, so it must not be changed in place afterwards."""
        is_first = self._maze is None
        self._set_map(maze)
        if is_first and self.is_proved:
            self.phase = Phase.RETURN  # a maze learned before needs no search
        self.phase = self._next_phase(maze, cell)
        if self.phase is Phase.EXPLORE:
            self.targets = self._cells_worth_a_visit(maze, cell)
        elif self.phase is Phase.RETURN:
            self.targets = frozenset([maze.rules.start])
        else:
            self.targets = frozenset(() if self.phase is Phase.DONE else maze.rules.goals)
        return self.phase

    def _next_phase(self, maze: Maze, cell: Cell) -> Phase:
        is_at_goal = cell in maze.rules.goals
        if self.phase is Phase.DONE or (self.phase is Phase.REACH and not is_at_goal):
            return self.phase
        if not self.is_proved:
            return Phase.EXPLORE
        if self.phase is Phase.RUN or cell == maze.rules.start:
            return Phase.DONE if is_at_goal else Phase.RUN
        return Phase.RETURN

    def _cells_worth_a_visit(self, maze: Maze, cell: Cell) -> frozenset[Cell]:
        hoped = self._best(unknown=Wall.OPEN)
        if hoped is None:
            # A misread wall parts the start from the goal. The way to the other of them leads past it.
            rules = maze.rules
            return frozenset(rules.goals if cell == rules.start else [rules.start])
        unknown = [
            {near, side.beyond(near)}
            for near, side in hoped.crossings()
            if maze.wall(near, side) == Wall.UNKNOWN
        ]
        # A mouse that sees only ahead learns a wall beside it by setting out through it.
        beside = [pair for pair in unknown if cell in pair]
        return frozenset().union(*(beside or unknown)) - {cell}

    def _best(self, unknown: Wall) -> Route | None:
        if self._maze is None:
            return None
        if unknown not in self._plans:
            self._plans[unknown] = self._plan(
                self._maze if unknown == Wall.OPEN else close_unknown_walls(self._maze)
            )
        return self._plans[unknown]

    def _set_map(self, maze: Maze) -> None:
        before, self._maze = self._maze, maze
        if before is None or maze is before or not self._plans:
            return
        changes = [
            change
            for old, new in ((before.vertical, maze.vertical), (before.horizontal, maze.horizontal))
            for change in zip(old[old != new].tolist(), new[old != new].tolist(), strict=True)
        ]
        if any(Wall.OPEN in change for change in changes):
            self._plans.pop(Wall.PRESENT, None)
        hoped = self._plans.get(Wall.OPEN)
        is_blocked = hoped and any(maze.wall(*crossing) == Wall.PRESENT for crossing in hoped.crossings())
        if is_blocked or any(old == Wall.PRESENT for old, _ in changes):
            self._plans.pop(Wall.OPEN, None)
