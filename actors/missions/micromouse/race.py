"""The contest for a mouse that steers by its camera: the search of `contest`, then a speed run.

The search goes leg by leg, as on the way to the goal. The speed run is one path, sent whole. If the map
closes a gap on it, or the camera fails, it is cut short, and the search goes on from where it ends.
"""

import math
from collections.abc import Collection

import numpy as np

from clew.actors.missions.micromouse.contest import Contest, Phase
from clew.actors.missions.micromouse.navigator import Navigator
from clew.actors.missions.micromouse.reach import ReachMission
from clew.actors.planning.maze.routes import Route, close_unknown_walls
from clew.actors.planning.maze.speed_run import Pace, SpeedRun, plan_speed_run
from clew.schemas import Maze, Wall
from clew.schemas.maze import Cell, wall_index
from clew.schemas.path import Path
from clew.schemas.progress import Progress

RAN = "ran the best route"

_MOST_RUNS = 3
_LOOKS_BEFORE_A_RUN = 10  # pictures from the start, which settle the pose
_MISSED_FRAMES, _REPORTING = 2.0, 0.1  # pictures, and seconds on top, after which a run is cut short
_MISFITS = 6  # pictures, the same
_AT_END = 0.15  # of a cell


class RaceMission(ReachMission):
    """The times are None until there has been a run, and then are those of the last."""

    def __init__(
        self,
        navigator: Navigator,
        patience: float,
        pace: Pace,
        recalled: Maze | None = None,
        trust: bool = False,
    ) -> None:
        super().__init__(navigator, patience, recalled, trust)
        self.search_seconds: float | None = None
        self.planned_seconds: float | None = None
        self.run_seconds: float | None = None
        navigator.aim = self._aim
        self._pace = pace
        self._contest = Contest(self._quickest)
        if recalled:  # the way to the goal is known, so only the gaps on the best route need a look
            self._contest.phase = Phase.EXPLORE
        self._run: SpeedRun | None = None
        self._runs = self._passed = 0  # runs begun, and cells of this one left behind

    @property
    def is_proved(self) -> bool:
        return self._contest.is_proved and not self.navigator.has_unreadable_walls

    def path(self) -> Path:
        return self._run.path if self._run else super().path()

    @property
    def _cell(self) -> Cell:
        return self._run.route.cells[self._passed] if self._run else super()._cell

    def _is_waiting(self, pose: Progress) -> bool:
        return not self._run and super()._is_waiting(pose)

    def _forget(self) -> None:
        super()._forget()
        self._contest = Contest(self._quickest)

    def _quickest(self, maze: Maze) -> Route | None:
        run = plan_speed_run(maze, self._pace)
        return run.route if run else None

    def _aim(self, maze: Maze, cell: Cell) -> Collection[Cell]:
        contest = self._contest
        if contest.phase is Phase.RUN:  # a run begins at the start, whatever has happened since it was due
            contest.phase = Phase.RETURN
        return (cell,) if contest.update(maze, cell) in (Phase.RUN, Phase.DONE) else contest.targets

    def _steer(self, pose: Progress, may_advance: bool) -> bool:
        if self._run:
            return self._race(self._run, pose, may_advance)
        changed = super()._steer(pose, may_advance)
        navigator, contest = self.navigator, self._contest
        if contest.phase is not Phase.RUN or contest.route is None or self._runs == _MOST_RUNS:
            return changed
        changed |= navigator.face(contest.route.crossings()[0][1])
        if not (may_advance and self._is_at_rest and navigator.looks >= _LOOKS_BEFORE_A_RUN):
            return changed
        self._run = plan_speed_run(close_unknown_walls(navigator.maze), self._pace)
        self._runs, self._passed = self._runs + 1, 0
        self.search_seconds, self.planned_seconds, self.run_seconds = self._posed_at, contest.route.cost, None
        return True

    def _race(self, run: SpeedRun, pose: Progress, may_advance: bool) -> bool:
        maze, (_, cells), crossings = self.navigator.maze, run.route, run.route.crossings()
        scale = maze.rules.scale
        if (cell := scale.cell_at(pose.x, pose.y)) in cells[self._passed :]:
            self._passed = cells.index(cell, self._passed)
        last = self._passed
        while last < len(crossings) and maze.wall(*crossings[last]) == Wall.OPEN:
            last += 1
        is_dark = self._clock - self._saw_at > _MISSED_FRAMES * self._frame_period + _REPORTING
        if is_dark or self.evidence.misfits >= _MISFITS or not may_advance:
            braking = pose.speed**2 / (2 * self._pace.acceleration)
            last = min(last, self._passed + 1 + math.ceil(braking / scale.cell))
        if last < len(crossings):
            self._run = plan_speed_run(_corridor(maze, Route(0.0, cells[: last + 1])), self._pace)
            return True
        if not (self._is_at_rest and math.dist((pose.x, pose.y), run.path.points[-1]) < _AT_END * scale.cell):
            return False
        self._run = None
        self.navigator.resume(cells[-1], crossings[-1][1] if crossings else self.navigator.facing)
        if cells[-1] in maze.rules.goals and self.search_seconds is not None:
            self.run_seconds = self._posed_at - (self._clock - self._moved_at) - self.search_seconds
            self._contest.update(self.navigator.believed_maze(), cells[-1])
        return super()._steer(pose, may_advance)

    def _conclude(self, pose: Progress) -> str | None:
        if self._run or not self.navigator.has_arrived(pose):
            return None
        if self._contest.phase is Phase.DONE:
            return RAN
        if self._contest.phase is Phase.RUN and self._runs == _MOST_RUNS:
            return (
                f"the speed run failed {_MOST_RUNS} times: the map changed under it, or the camera lost sight"
            )
        return None


def _corridor(maze: Maze, route: Route) -> Maze:
    """A maze with no gaps but the route's, and its goal where that ends."""
    walls = {
        True: np.full_like(maze.vertical, Wall.PRESENT),
        False: np.full_like(maze.horizontal, Wall.PRESENT),
    }
    for crossing in route.crossings():
        is_vertical, index = wall_index(*crossing)
        walls[is_vertical][index] = Wall.OPEN
    rules = maze.rules.model_copy(update={"goals": route.cells[-1:]})
    return Maze(rules=rules, vertical=walls[True], horizontal=walls[False])
