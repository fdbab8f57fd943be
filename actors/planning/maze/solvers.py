"""The maze solvers, by the names that graphs know them by."""

from collections.abc import Callable

from clew.actors.planning.maze.flood import FloodSolver
from clew.actors.planning.maze.maze_solver import MazeSolver
from clew.actors.planning.maze.potential import BasicPotentialSolver, PotentialSolver
from clew.actors.planning.maze.potential_field import Equation
from clew.schemas.errors import InputError, suggest

_SOLVERS: dict[str, Callable[[Equation], MazeSolver]] = {
    "flood": lambda _: FloodSolver(),
    "potential": PotentialSolver,
    "potential-basic": BasicPotentialSolver,
}


def make_solver(name: str, equation: Equation = 2) -> MazeSolver:
    """`equation` chooses the first potentials of the solvers that have them."""
    if name not in _SOLVERS:
        raise InputError(f"there is no solver '{name}'. {suggest(name, _SOLVERS)}")
    return _SOLVERS[name](equation)
