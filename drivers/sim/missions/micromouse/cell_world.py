"""A simulated mouse with no physics."""

from clew.drivers.sim.missions.micromouse.cell_mouse import CellMouse
from clew.runtime import Output, every, on
from clew.schemas import File, Heading, Maze, MazeScale, Wall
from clew.schemas.cell_moves import CellMove
from clew.schemas.formats.maze_files import read_built_maze, read_maze

_CELL_SECONDS = 0.02


class CellWorld(CellMouse):
    """A simulated mouse that hops from cell to cell in the maze of a file, and senses its cell's walls."""

    file: File
    scale: MazeScale = MazeScale()

    maze = Output(Maze, truth=True, latched=True)

    def check_params(self) -> None:
        read_maze(self.file)

    def start(self) -> None:
        super().start()
        self._maze = read_built_maze(self.file, self.scale, self.log)
        self._cells_to_go = 0
        self.maze.send(self._maze)
        self.announce(self._maze.rules)
        self.send_pose()
        self._sense()

    @on
    def move(self, move: CellMove) -> None:
        self.heading, self._cells_to_go = move.heading, move.cells

    @every(_CELL_SECONDS)
    def tick(self) -> None:
        if self._cells_to_go:
            if self._maze.wall(self.cell, self.heading) == Wall.PRESENT:
                self.log.warning(
                    "A wall %s of cell %s stops the mouse.", self.heading.name.lower(), self.cell
                )
                self._cells_to_go = 0
            else:
                self.advance()
                self._cells_to_go -= 1
            if not self._cells_to_go:
                self._sense()
        self.send_pose()

    def _sense(self) -> None:
        self.send_walls(side for side in Heading if self._maze.wall(self.cell, side) == Wall.PRESENT)
