"""What stands in for the referee on a real floor, where nobody knows the truth."""

from clew.actors.control.watch import doubt_of_arrival
from clew.runtime import Actor, on
from clew.schemas import MazeRules, PoseEstimate
from clew.schemas.progress import Arrival


class MazeProgress(Actor):
    """Reports `reached_goal` and `cells_moved` by the brain's own belief.

    Once an `arrival` has come, only those decide. Until then, a goal counts if the pose is surely in it.
    """

    revision = 2

    def start(self) -> None:
        self._rules: MazeRules | None = None
        self._cells_moved, self._has_verdict = 0, False
        self.report(reached_goal=False, cells_moved=0)

    @on
    def rules(self, rules: MazeRules) -> None:
        self._rules, self._cell = rules, rules.start

    @on(optional=True)
    def arrival(self, arrival: Arrival) -> None:
        self._has_verdict = True
        self.report(reached_goal=arrival.reached)

    @on
    def pose(self, pose: PoseEstimate) -> None:
        if (rules := self._rules) is None:
            return
        if (cell := rules.scale.cell_at(pose.x, pose.y)) != self._cell:
            self._cells_moved += abs(cell[0] - self._cell[0]) + abs(cell[1] - self._cell[1])
            self._cell = cell
            self.report(cells_moved=self._cells_moved)
        is_in_goal = not self._has_verdict and cell in rules.goals
        if is_in_goal and not doubt_of_arrival(pose, rules.scale.centre(cell), rules.scale.cell / 2):
            self.report(reached_goal=True)
