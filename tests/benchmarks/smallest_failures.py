"""The smallest mazes that defeat the printed potential solvers: python -m tests.benchmarks.smallest_failures

Sizes are tried in order of their cells, each with every goal and every set of walls, from the south-west
corner. Mazes that differ only in walls that the mouse never senses are walked once.
"""

import numba
import numpy as np

from clew.schemas import Maze, MazeRules
from clew.schemas.formats.maze_files import draw_maze
from tests.actors.planning.maze.printed_potentials import REACHED, UNDECIDED, neighbour, printed_walk, set_gap

METHODS = {
    "improved, equation 2, doubling up to 254": (True, 2, 254),
    "basic, equation 3, doubling up to 255": (False, 3, 255),
    "basic, equation 3, doubling up to 254": (False, 3, 254),
    "basic, equation 2, doubling up to 255": (False, 2, 255),
}
MOST_CELLS = 18


@numba.njit
def can_reach(gaps, rows, goal):
    seen, front = np.zeros(len(gaps), np.bool_), [0]
    while front:
        cell = front.pop()
        if not seen[cell]:
            seen[cell] = True
            for side in range(4):
                if gaps[cell, side]:
                    front.append(neighbour(cell, side, rows))
    return seen[goal]


@numba.njit
def first_defeat(gaps, rows, goal, improved, equation, ceiling):
    """The walk, with its maze left in `gaps`; or None if the method solves every maze that can be solved."""
    decided = [(0, 0)][:0]
    while True:
        if can_reach(gaps, rows, goal):
            ending, path = printed_walk(gaps, rows, goal, improved, equation, ceiling, decided)
            if ending != REACHED and can_reach(gaps, rows, goal):
                return path
        while decided and gaps[decided[-1]] == 0:
            cell, side = decided.pop()
            set_gap(gaps, rows, cell, side, UNDECIDED)
        if not decided:
            return None
        set_gap(gaps, rows, decided[-1][0], decided[-1][1], 0)


def smallest_defeat(improved, equation, ceiling):
    sizes = [
        (columns, rows)
        for columns in range(1, MOST_CELLS + 1)
        for rows in range(1, MOST_CELLS // columns + 1)
    ]
    for columns, rows in sorted(sizes, key=lambda size: size[0] * size[1]):
        for goal in range(1, columns * rows):
            gaps = np.full((columns, rows, 4), UNDECIDED, np.int8)
            gaps[-1, :, 0] = gaps[:, -1, 1] = gaps[0, :, 2] = gaps[:, 0, 3] = 0
            if path := first_defeat(gaps.reshape(-1, 4), rows, goal, improved, equation, ceiling):
                walls = (gaps == 0).astype(np.uint8)
                maze = Maze(
                    rules=MazeRules(columns=columns, rows=rows, goals=(divmod(goal, rows),)),
                    vertical=np.concatenate([walls[:, :, 2], walls[-1:, :, 0]]),
                    horizontal=np.concatenate([walls[:, :, 3], walls[:, -1:, 1]], axis=1),
                )
                last = [divmod(cell, rows) for cell in path[-12:]]
                return f"{draw_maze(maze)}{len(path) - 1} moves, the last: {last}"
    return f"none of up to {MOST_CELLS} cells"


if __name__ == "__main__":
    for name, method in METHODS.items():
        print(f"{name}:\n{smallest_defeat(*method)}\n", flush=True)
