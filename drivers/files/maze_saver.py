"""The driver that keeps what a mouse has learned."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, on
from clew.runtime.platform.output_files import check_savable, save_file
from clew.schemas import File, InputError, Maze
from clew.schemas.formats.maze_files import draw_maze, read_learned_maze
from clew.schemas.maze_recall import contradicts, fill_in


class MazeSaver(Driver):
    """Writes a mouse's last map as a drawing when the run ends. It replaces no file unless told to."""

    file: Annotated[Path | None, Field(description="nothing is saved without one")] = None
    overwrite: bool = False
    load: Annotated[File | None, Field(description="an earlier map, kept where this one adds nothing")] = None

    def check_params(self) -> None:
        if self.file:
            check_savable(self.file, self.overwrite)

    def start(self) -> None:
        self._map: Maze | None = None
        self._recalled: Maze | None = None

    @on(keep="latest")
    def map(self, maze: Maze) -> None:
        if self.file and self.load and self._recalled is None:
            self._recalled = read_learned_maze(self.load, maze.rules)
        fits = self._recalled and not contradicts(maze, self._recalled)
        self._map = fill_in(maze, self._recalled) if self._recalled and fits else maze

    def stop(self) -> None:
        if self.file is None or self._map is None:
            return
        drawing = draw_maze(self._map)
        try:
            path = save_file(self.file, drawing, self.overwrite)
        except InputError as error:
            raise InputError(f"{error.problem} The maze:\n{drawing}") from None
        if path != self.file:
            self.log.warning("%s appeared during the run, so the maze is in %s.", self.file, path.name)
        self.report(saved=str(path))
