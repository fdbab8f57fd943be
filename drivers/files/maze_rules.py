"""The announcement that opens a contest."""

from typing import Annotated, Literal

from pydantic import Field

from clew.runtime import Driver, Output
from clew.schemas import File, Heading, InputError, MazeRules, MazeScale
from clew.schemas.formats.maze_files import read_maze
from clew.schemas.maze import Cell, central_cells

_Size = Annotated[int, Field(gt=0, le=1024)]


class Rules(Driver):
    """Tells the mouse the maze's size, start and goal, and nothing of its walls."""

    file: Annotated[File | None, Field(description="a maze file, which replaces all but `scale`")] = None
    columns: _Size = 16
    rows: _Size = 16
    start_cell: Cell = (0, 0)
    facing: Literal["north", "east", "south", "west"] = "north"
    goals: Annotated[tuple[Cell, ...], Field(description="the central cells if empty")] = ()
    scale: MazeScale = MazeScale()

    rules = Output(MazeRules, latched=True)

    def check_params(self) -> None:
        rules = self._read()
        for cell in (rules.start, *rules.goals):
            if not rules.contains(cell):
                raise InputError(
                    f"cell {cell} is outside a maze of {rules.columns} × {rules.rows}. Cells count from 0."
                )

    def start(self) -> None:
        self.rules.send(self._read())

    def _read(self) -> MazeRules:
        if self.file:
            return read_maze(self.file, self.scale).rules
        return MazeRules(
            columns=self.columns,
            rows=self.rows,
            start=self.start_cell,
            heading=Heading[self.facing.upper()],
            goals=self.goals or central_cells(self.columns, self.rows),
            scale=self.scale,
        )
