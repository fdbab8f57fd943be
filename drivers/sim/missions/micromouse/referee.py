"""The one actor that may see the truth."""

import math

import numpy as np

from clew.drivers.sim.missions.micromouse.maze_scene import maze_prisms
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.referee import Referee
from clew.drivers.sim.world import Body
from clew.runtime import on
from clew.schemas import Maze, Pose, Wall
from clew.schemas.drive import Contacts


class MazeReferee(Referee):
    """Scores a simulated mouse against the truth: goal, contacts, wrong walls and position error."""

    body: Body = 0.123

    def start(self) -> None:
        self._maze: Maze | None = None
        self._map: Maze | None = None
        super().start()
        self._cells_moved = 0
        self._clearance = math.inf
        self._measured = 0.0, 0.0, -math.inf  # where the clearance was last measured, and what it was
        self.report(reached_goal=False, collisions=0, cells_moved=0)
        self.report(**self.results())

    def stop(self) -> None:
        super().stop()
        if self._maze and self.measured == "ruler":
            self.report(ended_in_goal=self._cell in self._maze.rules.goals)

    def usual_limit(self) -> float:
        cells = self._maze.rules.columns * self._maze.rules.rows if self._maze else 0
        return 200.0 + 5 * cells

    @on
    def maze(self, maze: Maze) -> None:
        self._maze, self._cell = maze, maze.rules.start
        self._obstacles = Obstacles(maze_prisms(maze))
        self.report(reached_goal=self._cell in maze.rules.goals)

    @on
    def truth(self, pose: Pose) -> None:
        super().truth(pose)
        if self._maze is None:
            return
        self._measure_clearance(pose.x, pose.y)
        rules = self._maze.rules
        cell = rules.scale.cell_at(pose.x, pose.y)
        if cell != self._cell:
            self._cells_moved += abs(cell[0] - self._cell[0]) + abs(cell[1] - self._cell[1])
            self._cell = cell
            self.report(cells_moved=self._cells_moved)
            if cell in rules.goals:
                self.report(reached_goal=True)

    @on
    def contacts(self, contacts: Contacts) -> None:
        self._clearance = 0.0
        super().contacts(contacts)

    @on(optional=True, keep="latest")
    def map(self, maze: Maze) -> None:
        self._map = maze

    def results(self) -> dict[str, object]:
        return {
            "wrong_walls": count_wrong_walls(self._map, self._maze) if self._map and self._maze else 0,
            "pose_rmse": self._error.rmse,
            "clearance": self._clearance if math.isfinite(self._clearance) else None,
        }

    def _measure_clearance(self, x: float, y: float) -> None:
        last_x, last_y, clearance = self._measured
        # Clearance shrinks no faster than the robot moves, so most poses cannot set a new low.
        if clearance - math.hypot(x - last_x, y - last_y) < self._clearance:
            clearance = max(self._obstacles.nearest(x, y)[0] - self.body / 2, 0.0)
            self._measured = x, y, clearance
            self._clearance = min(self._clearance, clearance)


def count_wrong_walls(belief: Maze, truth: Maze) -> int:
    """Walls held to be open that are present, and the other way round. An unknown wall is not wrong."""
    pairs = (belief.vertical, truth.vertical), (belief.horizontal, truth.horizontal)
    return sum(int(np.count_nonzero((held != Wall.UNKNOWN) & (held != true))) for held, true in pairs)
