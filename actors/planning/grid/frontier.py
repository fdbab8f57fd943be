"""The priority queue of D* Lite and Theta*: a binary heap in which a cell's key can be changed.

Each row of `heap` is a key, a second key for ties, and a cell. Row 0 holds the count, and row 1 the least.
`rows[cell]` is the cell's row, or 0 if it is not queued.
"""

import numpy as np
from numpy.typing import NDArray

from clew.schemas.compiling import subroutine

Heap = NDArray[np.int64]
Rows = NDArray[np.int32]


def empty_frontier(cells: int) -> tuple[Heap, Rows]:
    heap = np.empty((cells + 2, 3), np.int64)
    heap[0, 0] = 0
    return heap, np.zeros(cells, np.int32)


@subroutine
def put(heap: Heap, rows: Rows, cell: int, key: int, tie: int) -> None:
    """Queue a cell, or lower its key."""
    row = np.int64(rows[cell])
    if row == 0:
        row = heap[0, 0] = heap[0, 0] + 1
    _rise(heap, rows, row, cell, key, tie)


@subroutine
def take(heap: Heap, rows: Rows, cell: int) -> None:
    """Remove a queued cell."""
    row, last = np.int64(rows[cell]), heap[0, 0]
    heap[0, 0] = last - 1
    rows[cell] = 0
    if row == last:
        return
    # The hole sinks all the way and the last entry rises from there, which seldom takes a step.
    while 2 * row < last:
        left, right = 2 * row, 2 * row + 1
        child = left + _before(heap[right, 0], heap[right, 1], heap, left)
        if child == last:
            break
        _write(heap, rows, row, heap[child, 2], heap[child, 0], heap[child, 1])
        row = child
    _rise(heap, rows, row, heap[last, 2], heap[last, 0], heap[last, 1])


@subroutine
def _rise(heap: Heap, rows: Rows, row: np.int64, cell: int, key: int, tie: int) -> None:
    while row > 1 and _before(key, tie, heap, row >> 1):
        above = row >> 1
        _write(heap, rows, row, heap[above, 2], heap[above, 0], heap[above, 1])
        row = above
    _write(heap, rows, row, cell, key, tie)


@subroutine
def _before(key: int, tie: int, heap: Heap, row: np.int64) -> bool:
    # One comparison, and so no branch for the processor to guess.
    before: bool = key - (tie < heap[row, 1]) < heap[row, 0]
    return before


@subroutine
def _write(heap: Heap, rows: Rows, row: np.int64, cell: int, key: int, tie: int) -> None:
    heap[row, 0] = key
    heap[row, 1] = tie
    heap[row, 2] = cell
    rows[cell] = row
