"""The maze solvers, by the names that graphs know them by."""

from collections.abc import Callable

from clew.actors.planning.flood import FloodSolver
from clew.actors.planning.maze_solver import MazeSolver
from clew.schemas.errors import InputError, suggest

_SOLVERS: dict[str, Callable[[], MazeSolver]] = {"flood": FloodSolver}


def make_solver(name: str) -> MazeSolver:
    if name not in _SOLVERS:
        raise InputError(f"there is no solver '{name}'. {suggest(name, _SOLVERS)}")
    return _SOLVERS[name]()
