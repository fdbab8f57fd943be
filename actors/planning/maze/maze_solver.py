"""What every maze solver offers: one move at a time through a partly known maze."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from clew.schemas import Heading, Maze
from clew.schemas.maze import Cell


class MazeSolver(ABC):
    """One solver serves one mouse, so it may remember where that has been."""

    @abstractmethod
    def choose(self, maze: Maze, cell: Cell, heading: Heading, goals: Collection[Cell]) -> Heading | None:
        """The side by which to leave a cell that is no goal, or None if no route can exist.

        The wall on that side may be unknown. The mouse then looks at it, and asks again if it is there.
        """

    def moved(self, cell: Cell, side: Heading) -> None:  # noqa: B027 - not every solver keeps a history
        """The mouse is leaving the cell by that side."""
