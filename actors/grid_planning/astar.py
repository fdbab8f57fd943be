"""A* (Hart, Nilsson and Raphael, 1968) over 4 or 8 neighbours."""

import numpy as np
from numpy.typing import NDArray

from clew.actors.grid_planning.board import FAR, STEP_X, STEP_Y, Found, Mask, Query
from clew.actors.grid_planning.frontier import Heap, Rows, empty_frontier, put, take
from clew.actors.grid_planning.moves import least_cost, move
from clew.actors.vision.compiling import compiled


def astar(query: Query, neighbours: int, rng: np.random.Generator | None = None) -> Found:
    """Of cells that promise equally, the nearest to the goal is tried first; with `rng`, any of them."""
    size, width = query.blocked.size, query.blocked.shape[1]
    lots = np.empty(0, np.uint16) if rng is None else rng.integers(2**16, size=size, dtype=np.uint16)
    costs, parents, chain = np.full(size, FAR), np.empty(size, np.int32), np.empty(size, np.int32)
    ends = query.cell(query.start), query.cell(query.goal)
    count, expanded = _search(
        query.blocked.ravel(), width, ends, neighbours, lots, costs, parents, chain, *empty_frontier(size)
    )
    return query.through(chain[:count][::-1]) if count else None, expanded


@compiled
def _search(
    blocked: Mask,
    width: int,
    ends: tuple[int, int],
    neighbours: int,
    lots: NDArray[np.uint16],
    costs: NDArray[np.int64],
    parents: NDArray[np.int32],
    chain: NDArray[np.int32],
    heap: Heap,
    rows: Rows,
) -> tuple[int, int]:
    """Fills `chain` from the goal back. Returns its length, and the number of cells expanded."""
    start, goal = ends
    goal_x, goal_y = goal % width, goal // width
    costs[start], parents[start] = 0, -1
    put(heap, rows, start, costs[start], costs[start])
    expanded = count = 0
    while heap[0, 0] and heap[1, 2] != goal:
        cell = heap[1, 2]
        take(heap, rows, cell)
        expanded += 1
        across, along = cell % width - goal_x, cell // width - goal_y
        for direction in range(neighbours):
            other, step = move(blocked, width, cell, direction)
            cost = costs[cell] + step
            if step and cost < costs[other]:
                costs[other], parents[other] = cost, cell
                left = least_cost(across + STEP_X[direction], along + STEP_Y[direction], neighbours)
                put(heap, rows, other, cost + left, lots[other] if len(lots) else left)
    cell = goal if heap[0, 0] else -1
    while cell >= 0:
        chain[count] = cell
        cell = parents[cell]
        count += 1
    return count, expanded
