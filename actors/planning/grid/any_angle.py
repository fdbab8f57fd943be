"""Theta* (Nash, Daniel, Koenig and Felner, 2007): A* in which a line may skip a node, if it stays clear.

The nodes are the corners of the cells, since that is where a shortest line bends. Each is moved a little away
from the blocked cells that meet there, so a path never touches one, nor slips between a diagonal pair.
"""

import math

import numpy as np
from numpy.typing import NDArray

from clew.actors.planning.grid.frontier import Heap, Rows, empty_frontier, put, take
from clew.actors.planning.grid.padded_grid import STEP_X, STEP_Y, STRAIGHT, Found, Mask, Query
from clew.actors.planning.grid.pruning import prune
from clew.actors.planning.grid.sight import in_sight
from clew.schemas.compiling import compiled, subroutine

_STAND_OFF = 1e-3  # cells

# A corner has the number of the cell of which it is the least x and y. These two, on the border, are spare.
_START, _GOAL = 0, 1


def any_angle(query: Query) -> Found:
    blocked, size = query.blocked, query.blocked.size
    if in_sight(blocked, *query.start, *query.goal):
        return np.array([query.start, query.goal]), 0
    places, parents = np.empty((size, 2)), np.full(size, -1, np.int32)
    places[_START], places[_GOAL] = query.start, query.goal
    ends = query.cell(query.start), query.cell(query.goal)
    costs, is_done = np.full(size, np.inf), np.zeros(size, bool)
    expanded = _search(blocked, ends, places, costs, parents, is_done, *empty_frontier(size))
    if parents[_GOAL] < 0:
        return None, expanded
    chain = [_GOAL]
    while chain[-1] != _START:
        chain.append(int(parents[chain[-1]]))
    return prune(blocked, places[chain[::-1]]), expanded


@compiled
def _search(
    blocked: Mask,
    ends: tuple[int, int],
    places: NDArray[np.float64],
    costs: NDArray[np.float64],
    parents: NDArray[np.int32],
    is_done: Mask,
    heap: Heap,
    rows: Rows,
) -> int:
    width = blocked.shape[1]
    start, goal = np.int64(_START), np.int64(_GOAL)
    costs[start], parents[start] = 0.0, start
    put(heap, rows, _START, 0, 0)
    expanded = 0
    while heap[0, 0] and heap[1, 2] != goal:
        node = heap[1, 2]
        take(heap, rows, node)
        is_done[node] = True
        expanded += 1
        for direction in range(9):
            if node == start:  # leads to the corners of its cell
                other = ends[0] + direction % 2 + direction // 2 % 2 * width
            elif direction < 8:
                other = node + STEP_X[direction] + STEP_Y[direction] * width
                if not width <= other < blocked.size:
                    continue
            elif 0 <= node - ends[1] <= 1 or 0 <= node - ends[1] - width <= 1:
                other = goal
            else:
                break
            if other != goal and parents[other] < 0 and not is_done[other]:
                is_done[other] = not _place_corner(blocked, other, places)
            if is_done[other]:
                continue
            for parent in (np.int64(parents[node]), node):
                cost = costs[parent] + _distance(places, parent, other)
                if cost >= costs[other]:
                    break
                if in_sight(
                    blocked, places[parent, 0], places[parent, 1], places[other, 0], places[other, 1]
                ):
                    costs[other], parents[other] = cost, parent
                    left = _distance(places, other, goal)
                    put(heap, rows, other, int((cost + left) * STRAIGHT), int(left * STRAIGHT))
                    break
    return expanded


@subroutine
def _place_corner(blocked: Mask, corner: int, places: NDArray[np.float64]) -> bool:
    """Notes where a path would pass this corner. False if none can."""
    row, column = divmod(corner, blocked.shape[1])
    if column == 0:
        return False
    count = away_x = away_y = 0
    for below in range(2):
        for left in range(2):
            if blocked[row - below, column - left]:
                count += 1
                away_x += 2 * left - 1
                away_y += 2 * below - 1
    places[corner, 0] = column + _STAND_OFF * ((away_x > 0) - (away_x < 0))
    places[corner, 1] = row + _STAND_OFF * ((away_y > 0) - (away_y < 0))
    return count == 0 or away_x != 0 or away_y != 0


@subroutine
def _distance(places: NDArray[np.float64], node: np.int64, other: np.int64) -> float:
    across, along = places[node, 0] - places[other, 0], places[node, 1] - places[other, 1]
    return math.sqrt(across * across + along * along)
