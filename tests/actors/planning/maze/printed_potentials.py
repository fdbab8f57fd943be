"""The potential solvers as their paper prints them, with no mends. It shares no code with the product.

Cells are numbered x * rows + y, and the mouse starts in cell 0, facing north. `gaps[cell, side]` is 1 for
a gap, 0 for a wall and -1 if not yet decided, with sides east, north, west, south. It is written with
plain arrays so that numba can compile it for tests/benchmarks/smallest_failures.py.
"""

import numpy as np
from numba.extending import register_jitable

REACHED, BOXED_IN, CIRCLING = range(3)
UNDECIDED = -1


@register_jitable
def neighbour(cell, side, rows):
    return cell + (rows, 1, -rows, -1)[side]


@register_jitable
def set_gap(gaps, rows, cell, side, value):
    gaps[cell, side] = gaps[neighbour(cell, side, rows), (side + 2) % 4] = value


@register_jitable
def printed_walk(gaps, rows, goal, improved, equation, ceiling, decided):
    """How the walk ends, and its cells. Doubling stops at `ceiling`, and 255 is a barrier.

    An undecided wall is opened when the mouse first senses it, and added to `decided`.
    """
    count = len(gaps)
    potential = np.zeros(count, np.int64)
    for cell in range(count):
        x, y = abs(cell // rows - goal // rows), abs(cell % rows - goal % rows)
        potential[cell] = x + y if equation == 2 else 5 * (x + y) - (x - 4) ** 2 - (y - 4) ** 2 + 32
    number = np.zeros(count, np.int64)
    path, facing, decisions, unchanged = [0], 1, 0, 0
    while path[-1] != goal:
        cell, behind = path[-1], path[-2] if len(path) > 1 else -1
        ways, onward, lowest, best, chosen = 0, 0, 255, (2, 0, 0), -1
        for side in range(4):
            if gaps[cell, side] == UNDECIDED:
                set_gap(gaps, rows, cell, side, 1)
                decided.append((cell, side))
            other = neighbour(cell, side, rows)
            if gaps[cell, side] and potential[other] < 255:
                ways, onward, lowest = ways + 1, onward + (other != behind), min(lowest, potential[other])
                rank = (min(number[other], 1), potential[other], (0, 1, 2, 1)[side - facing])
                if rank < best:
                    best, chosen = rank, side
        if not ways:
            return BOXED_IN, path
        before, facing, destination = potential[cell], chosen, neighbour(cell, chosen, rows)
        raised = 2 * before if 2 * before >= lowest else lowest + 1
        potential[cell] = 255 if ways == 1 or before == 255 else min(raised, ceiling)
        # With the potentials fixed, the next move depends only on the cell and the facing.
        unchanged = unchanged + 1 if potential[cell] == before else 0
        if unchanged > 8 * count:
            return CIRCLING, path
        if improved:
            decisions += behind < 0 or onward > 1 or destination == behind
            number[cell] = decisions
            if number[destination] == decisions:
                for other in range(count):
                    if number[other] == decisions:
                        potential[other] = 255
        path.append(destination)
    return REACHED, path
