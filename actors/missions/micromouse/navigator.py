"""Turns a solver's moves into paths for a mouse that is already moving.

The path is one straight leg, through gaps seen to be open, to a cell where the mouse can stop, and the
way to face there. It grows a cell at a time ahead of the mouse and is not taken back for a better idea.
So however late a path reaches the pilot, the one before it is still safe, and no turning is overshot.
Nor does it lead further beyond the last picture than wheels alone can keep the mouse off the walls.
"""

import math
from collections.abc import Callable, Collection

from clew.actors.planning.maze.flood import flood
from clew.actors.planning.maze.maze_solver import MazeSolver
from clew.schemas import Heading, Maze, Pose, Wall, wrap_angle
from clew.schemas.maze import Cell, wall_index
from clew.schemas.path import Path

_AT_CELL = 0.15  # of a cell, along the leg
_TURNING = math.radians(60)  # this near its new heading, the mouse has left the old leg
_FACING = math.radians(10)
_UNSEEN = 1.4  # cells, on top of the horizon, by which a leg may end beyond the last picture
_LONG_LOOK = 20  # pictures of a wall, after which more will tell nothing new


class Navigator:
    """Call `update` with each pose, `see` with each good picture, and send `path` when it changes."""

    def __init__(self, maze: Maze, solver: MazeSolver, horizon: float) -> None:
        """The next move is chosen once the mouse is within `horizon` metres of the end of its leg."""
        self.goals: Collection[Cell] = maze.rules.goals
        self.aim: Callable[[Maze, Cell], Collection[Cell]] | None = None
        """If set, it is asked for the goals before each move, given the map and the cell to be left."""
        self.has_route = True
        self.horizon = horizon
        self.maze, self._solver = maze, solver
        self._scale = maze.rules.scale
        self._leg = [maze.rules.start]
        self._heading = self.facing = maze.rules.heading
        self._plan: tuple[Cell, Cell, Heading] | None = None
        self.looks = 0
        """Pictures taken from the end of the leg, `facing` as the path says."""
        self._seen_from: Pose | None = None
        self._inspected: set[tuple[bool, Cell]] = set()
        self._doubted: set[tuple[bool, Cell]] = set()
        self._is_decided = False
        self._is_checked = True

    @property
    def end(self) -> Cell:
        return self._leg[-1]

    @property
    def has_unreadable_walls(self) -> bool:
        """Whether a wall is taken to be closed only because a long look left it unknown."""
        walls = {True: self.maze.vertical, False: self.maze.horizontal}
        return any(walls[is_vertical][index] == Wall.UNKNOWN for is_vertical, index in self._inspected)

    @property
    def awaits_wall(self) -> bool:
        """Whether the way on is by a side that is not yet seen to be open."""
        is_open = self.maze.wall(self.end, self.facing) == Wall.OPEN
        return self.has_route and self.end not in self.goals and not is_open

    def path(self) -> Path:
        cells = dict.fromkeys((self._leg[0], self.end))
        return Path.through(map(self._scale.centre, cells), wrap_angle(self.facing.angle))

    def set_map(self, maze: Maze) -> None:
        self.maze = maze
        self._is_decided = self._is_checked = False

    def face(self, side: Heading) -> bool:
        """Turn that way at the end of the leg, and say whether that changed the path."""
        if side == self.facing:
            return False
        self.facing, self.looks = side, 0
        return True

    def resume(self, cell: Cell, heading: Heading) -> None:
        """Go on from a cell to which something else has led the mouse."""
        self._leg, self._heading, self.facing = [cell], heading, heading
        self._plan, self.looks, self._is_decided = None, 0, False

    def has_arrived(self, pose: Pose) -> bool:
        return abs(self._ahead(pose, self.end)) < _AT_CELL * self._scale.cell

    def see(self, pose: Pose, is_sure: bool = True) -> None:
        """Note a picture taken from this pose. It counts as a look if it shows the wall being waited at."""
        if is_sure:
            self._seen_from = pose
        if self.has_arrived(pose) and _faces(pose, self.facing):
            self.looks += 1
            if self.looks == _LONG_LOOK:
                self._inspected.add(wall_index(self.end, self.facing))
                self._is_decided = False

    def update(self, pose: Pose, may_advance: bool = True) -> bool:
        """Say whether the path changed. The first one turns a mouse that was set down askew."""
        if not self._is_checked:
            self._stop_short_of_walls(pose)
        while self._ahead(pose, self.end) < self.horizon:
            if not self._is_decided:
                self._decide()
            if self.end in self.goals:
                break
            if self.facing != self._heading and self._has_turned(pose):
                self._leg, self._heading = [self.end], self.facing
            is_ahead = self.has_route and self.facing == self._heading and self._is_open(self.end)
            if not (may_advance and is_ahead and self._is_within_sight(self._heading.beyond(self.end))):
                break
            self._solver.moved(self.end, self._heading)
            self._leg.append(self._heading.beyond(self.end))
            self.looks, self._is_decided = 0, False
        before, self._plan = self._plan, (self._leg[0], self.end, self.facing)
        return self._plan != before

    def _ahead(self, pose: Pose, cell: Cell) -> float:
        x, y = self._scale.centre(cell)
        return (x - pose.x, y - pose.y, pose.x - x, pose.y - y)[self._heading]

    def _is_open(self, cell: Cell) -> bool:
        return self.maze.wall(cell, self._heading) == Wall.OPEN

    def _is_within_sight(self, cell: Cell) -> bool:
        """A turn can end some degrees off, which is safe for one cell. More need a picture along the leg."""
        if len(self._leg) == 1:
            return True
        seen, reach = self._seen_from, self.horizon + _UNSEEN * self._scale.cell
        return seen is not None and _faces(seen, self._heading) and self._ahead(seen, cell) < reach

    def _has_turned(self, pose: Pose) -> bool:
        return self.has_arrived(pose) and _faces(pose, self.facing, _TURNING)

    def _stop_short_of_walls(self, pose: Pose) -> None:
        """Cut the leg at the first gap ahead that the map no longer calls open."""
        self._is_checked = True
        for index, cell in enumerate(self._leg[:-1]):
            if self._ahead(pose, cell) > -self._scale.cell / 2 and not self._is_open(cell):
                del self._leg[index + 1 :]
                self.facing, self.looks = self._heading, 0
                return

    def _decide(self) -> None:
        if self.aim:
            self.goals = self.aim(self.believed_maze(), self.end)
        if self.end in self.goals:
            self.has_route = self._is_decided = True
            return
        side = self._choose()
        if side is None:
            self._doubted |= self._barrier()
            side = self._choose()
        self.has_route, self._is_decided = side is not None, True
        if side is not None:
            self.face(side)

    def _choose(self) -> Heading | None:
        return self._solver.choose(self.believed_maze(), self.end, self._heading, self.goals)

    def believed_maze(self) -> Maze:
        """The map, but a doubted wall is worth a look, and one that a long look left unknown is closed."""
        if not (self._doubted or self._inspected):
            return self.maze
        walls = {True: self.maze.vertical.copy(), False: self.maze.horizontal.copy()}
        for key in self._doubted | self._inspected:
            is_vertical, index = key
            if walls[is_vertical][index] != Wall.OPEN:
                walls[is_vertical][index] = Wall.PRESENT if key in self._inspected else Wall.UNKNOWN
        return Maze(rules=self.maze.rules, vertical=walls[True], horizontal=walls[False])

    def _barrier(self) -> set[tuple[bool, Cell]]:
        """The walls of which any one, if it was misread, would open a route."""
        maze = self.believed_maze()
        near, far = flood(maze, [self.end]), flood(maze, self.goals)
        return {wall_index(cell, side) for cell in near for side in Heading if side.beyond(cell) in far}


def _faces(pose: Pose, side: Heading, within: float = _FACING) -> bool:
    return abs(wrap_angle(pose.heading - side.angle)) < within
