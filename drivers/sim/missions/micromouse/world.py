"""A simulated mouse in its maze."""

from collections.abc import Sequence

import numpy as np

from clew.drivers.sim.missions.micromouse.maze_scene import maze_prisms
from clew.drivers.sim.scene import Prism
from clew.drivers.sim.world import World
from clew.runtime import Output
from clew.schemas import File, InputError, Maze, MazeScale, Pose, Wall
from clew.schemas.formats.maze_files import read_maze


class MazeWorld(World):
    """A simulated mouse in the maze of a file: wheels, slip and solid walls."""

    file: File
    scale: MazeScale = MazeScale()

    maze = Output(Maze, truth=True, latched=True)

    def check_params(self) -> None:
        super().check_params()
        read_maze(self.file)
        gap = self.scale.cell - self.scale.wall_thickness
        if self.body >= gap:
            raise InputError(
                f"a body of {self.body:g} m does not fit between walls {gap:g} m apart. Set a smaller one."
            )

    def layout(self) -> tuple[Sequence[Prism], Pose]:
        rules = self._maze.rules
        x, y = self.scale.centre(rules.start)
        return maze_prisms(self._maze), Pose(x=x, y=y, heading=rules.heading.angle)

    def start(self) -> None:
        drawn = read_maze(self.file, self.scale)
        if unknown := np.sum(drawn.vertical == Wall.UNKNOWN) + np.sum(drawn.horizontal == Wall.UNKNOWN):
            self.log.warning("%s leaves %d walls unknown; they are built as open.", self.file.name, unknown)
        vertical, horizontal = (
            (walls == Wall.PRESENT).astype(np.uint8) for walls in (drawn.vertical, drawn.horizontal)
        )
        self._maze = Maze(rules=drawn.rules, vertical=vertical, horizontal=horizontal)
        self.maze.send(self._maze)
        super().start()
