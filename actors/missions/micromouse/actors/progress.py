"""What stands in for the referee on a real floor, where nobody knows the truth."""

from clew.runtime import Actor, on
from clew.schemas import MazeRules, PoseEstimate


class MazeProgress(Actor):
    """Reports `reached_goal` and `cells_moved` from where the mouse believes itself to be."""

    def start(self) -> None:
        self._rules: MazeRules | None = None
        self._cells_moved = 0
        self.report(reached_goal=False, cells_moved=0)

    @on
    def rules(self, rules: MazeRules) -> None:
        self._rules, self._cell = rules, rules.start
        self.report(reached_goal=rules.start in rules.goals)

    @on
    def pose(self, pose: PoseEstimate) -> None:
        if self._rules and (cell := self._rules.scale.cell_at(pose.x, pose.y)) != self._cell:
            self._cells_moved += abs(cell[0] - self._cell[0]) + abs(cell[1] - self._cell[1])
            self._cell = cell
            self.report(cells_moved=self._cells_moved)
            if cell in self._rules.goals:
                self.report(reached_goal=True)
