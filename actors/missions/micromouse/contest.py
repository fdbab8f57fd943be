"""The search of a micromouse contest: reach the goal, prove the best route, return, and run it.

A route is proved once the best one costs the same whether the unknown walls are open or closed. Until
then only the unknown walls on the best route with all of them open can matter, so the mouse goes to the
nearest of those and to nothing else.
"""

import math
from enum import StrEnum
from itertools import chain

from clew.actors.planning.maze.routes import Route, RoutePlanner, close_unknown_walls, fewest_moves
from clew.schemas import Heading, Maze, Wall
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
        self._doubts: list[tuple[Cell, Heading]] = []  # the unknown walls on the route hoped for
        self._is_outward = False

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
        if self._best(unknown=Wall.OPEN) is None:
            # A misread wall parts the start from the goal. The way to the other of them leads past it.
            rules = maze.rules
            if cell == rules.start or cell in rules.goals:
                self._is_outward = cell == rules.start
            return frozenset(rules.goals if self._is_outward else [rules.start])
        pairs = [(near, side.beyond(near)) for near, side in self._doubts]
        # A mouse that sees only ahead learns a wall beside it by setting out through it.
        beside = [pair for pair in pairs if cell in pair]
        return frozenset(chain.from_iterable(beside or pairs)) - {cell}

    def _best(self, unknown: Wall) -> Route | None:
        """The best route if that is what the unknown walls are."""
        maze = self._maze
        if maze is not None and unknown not in self._plans:
            if unknown == Wall.PRESENT:
                self._plans[unknown] = self._plan(close_unknown_walls(maze))
            else:
                route = self._plans[unknown] = self._plan(maze)
                self._doubts = _unknown_among(route.crossings() if route else [], maze)
        return self._plans.get(unknown)

    def _set_map(self, maze: Maze) -> None:
        before, self._maze = self._maze, maze
        if before is None or maze is before or not self._plans:
            return
        for old, new in (before.vertical, maze.vertical), (before.horizontal, maze.horizontal):
            is_changed = old != new
            if set(old[is_changed].tolist()) - {Wall.UNKNOWN}:  # a correction
                self._plans.clear()
            if Wall.OPEN in new[is_changed].tolist():
                self._plans.pop(Wall.PRESENT, None)
        if any(maze.wall(*crossing) == Wall.PRESENT for crossing in self._doubts):
            self._plans.pop(Wall.OPEN, None)
        self._doubts = _unknown_among(self._doubts, maze)


def _unknown_among(crossings: list[tuple[Cell, Heading]], maze: Maze) -> list[tuple[Cell, Heading]]:
    return [crossing for crossing in crossings if maze.wall(*crossing) == Wall.UNKNOWN]
