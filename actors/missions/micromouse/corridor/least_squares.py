"""Small weighted least-squares problems inside compiled loops.

numba's own `linalg` takes seconds to compile and calls BLAS, whose rounding depends on the machine.
A problem of n unknowns is an n × (n + 1) array: the normal equations with their right-hand side.
"""

from clew.schemas.arrays import Floats
from clew.schemas.compiling import subroutine


@subroutine
def add_equation(equations: Floats, terms: tuple[float, ...], value: float, weight: float) -> None:
    """Ask that the unknowns, multiplied by `terms`, add up to `value`."""
    size = len(terms)
    for row in range(size):
        scaled = weight * terms[row]
        for column in range(row, size):  # `solve` mirrors the rest
            equations[row, column] += scaled * terms[column]
        equations[row, size] += scaled * value


@subroutine
def solve(equations: Floats) -> None:
    """Gauss-Jordan elimination in place. The matrix must be positive definite.

    It is left holding its inverse, the covariance of the unknowns. They are in the last column.
    """
    size = len(equations)
    for row in range(size):
        for column in range(row):
            equations[row, column] = equations[column, row]
    for pivot in range(size):
        scale = 1 / equations[pivot, pivot]
        equations[pivot, pivot] = 1.0
        for column in range(size + 1):
            equations[pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor = equations[row, pivot]
                equations[row, pivot] = 0.0
                for column in range(size + 1):
                    equations[row, column] -= factor * equations[pivot, column]
