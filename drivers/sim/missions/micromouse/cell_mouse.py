"""What the mice that move whole cells share: their place, their outputs and their score."""

from collections.abc import Iterable

from clew.runtime import Driver, Output
from clew.schemas import Heading, MazeRules, Pose, wrap_angle
from clew.schemas.cell_moves import CellWalls


class CellMouse(Driver):
    """A subclass calls `announce` once, and answers each move with `send_walls`."""

    rules = Output(MazeRules, latched=True)
    walls = Output(CellWalls)
    truth = Output(Pose, truth=True)

    def start(self) -> None:
        self._cells_moved = 0
        self.report(reached_goal=False, cells_moved=0)

    def announce(self, rules: MazeRules) -> None:
        self._rules = rules
        self.rules.send(rules)
        self.put_at_start()
        self.report(reached_goal=rules.start in rules.goals)

    def put_at_start(self) -> None:
        self.cell, self.heading = self._rules.start, self._rules.heading

    def advance(self) -> None:
        self.cell = self.heading.beyond(self.cell)
        self._cells_moved += 1
        self.report(cells_moved=self._cells_moved)
        if self.cell in self._rules.goals:
            self.report(reached_goal=True)

    def send_pose(self) -> None:
        x, y = self._rules.scale.centre(self.cell)
        self.truth.send(Pose(x=x, y=y, heading=wrap_angle(self.heading.angle)))

    def send_walls(self, sides: Iterable[Heading]) -> None:
        self.walls.send(CellWalls(cell=self.cell, heading=self.heading, walls=tuple(sorted(sides))))
