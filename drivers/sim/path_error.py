"""How far a robot's estimates of its position are from the truth."""

import math
from bisect import bisect_left
from collections import deque

_REMEMBERED = 3000  # samples; a minute of truth at 50 Hz

_Sample = tuple[float, float, float]  # stamp, x, y


class PathError:
    """Compares each estimate with the truth interpolated at its stamp, whichever of them comes first."""

    def __init__(self) -> None:
        self._truth: list[_Sample] = []
        self._waiting: deque[_Sample] = deque(maxlen=_REMEMBERED)
        self._squares, self._count = 0.0, 0

    def add_truth(self, stamp: float, x: float, y: float) -> None:
        self._truth.append((stamp, x, y))
        if len(self._truth) > 2 * _REMEMBERED:
            del self._truth[:_REMEMBERED]
        self._compare()

    def add_estimate(self, stamp: float, x: float, y: float) -> None:
        self._waiting.append((stamp, x, y))
        self._compare()

    @property
    def rmse(self) -> float | None:
        """The root of the mean squared distance; None until there is something to compare."""
        return math.sqrt(self._squares / self._count) if self._count else None

    def _compare(self) -> None:
        truth = self._truth
        while self._waiting and truth and self._waiting[0][0] <= truth[-1][0]:
            stamp, x, y = self._waiting.popleft()
            if stamp < truth[0][0]:
                continue
            index = bisect_left(truth, (stamp,))
            after, true_x, true_y = truth[index]
            if after > stamp:
                before, earlier_x, earlier_y = truth[index - 1]
                share = (after - stamp) / (after - before)
                true_x, true_y = true_x + share * (earlier_x - true_x), true_y + share * (earlier_y - true_y)
            self._squares += (x - true_x) ** 2 + (y - true_y) ** 2
            self._count += 1
