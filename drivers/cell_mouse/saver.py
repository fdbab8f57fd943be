"""The driver that keeps what a mouse has learned."""

import os
import shutil
from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, on
from clew.schemas import File, InputError, Maze
from clew.schemas.maze_files import draw_maze, read_learned_maze
from clew.schemas.maze_recall import contradicts, fill_in


class MazeSaver(Driver):
    """Writes a mouse's last map as a drawing when the run ends. It replaces no file unless told to."""

    file: Annotated[Path | None, Field(description="nothing is saved without one")] = None
    overwrite: bool = False
    load: Annotated[File | None, Field(description="an earlier map, kept where this one adds nothing")] = None

    def check_params(self) -> None:
        if self.file is None:
            return
        if self.file.is_dir():
            raise InputError(f"{self.file} is a folder. Name a file, such as {self.file / 'learned.txt'}.")
        if not (self.file.parent.is_dir() and os.access(self.file.parent, os.W_OK)):
            raise InputError(f"cannot write in the folder {self.file.parent}. Save the maze elsewhere.")
        if self.file.exists() and not self.overwrite:
            raise InputError(f"{self.file} exists. Name another file, or add --set overwrite=true.")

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
            if self.overwrite and self.file.is_file():
                _replace(self.file.resolve(), drawing)
            else:
                with self.file.open("w" if self.overwrite else "x", encoding="utf-8") as stream:
                    stream.write(drawing)
        except OSError as error:
            raise InputError(f"cannot save to {self.file}: {error.strerror}. The maze:\n{drawing}") from None
        self.report(saved=str(self.file))


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:  # a full disk must not leave half a file
        draft.write_text(text, encoding="utf-8")
        shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
