"""Tells wheels that spin from wheels that roll, by whether the maze moves in the pictures.

It needs no pose, so it also works when the filter has been dragged along by the wheels.
"""

import math

from clew.schemas import CorridorFix

# As shares of a quarter turn or a cell, after which the lattice looks the same again.
_STILL, _FAR = 0.04, 0.5
_FEWEST_PICTURES = 4


class _Axis:
    def __init__(self, period: float) -> None:
        self.rolled = 0.0  # since the last picture
        self._period, self._seen, self._total, self._pictures = period, math.nan, 0.0, 0

    def is_spinning(self, seen: float | None) -> bool:
        rolled, self.rolled = self.rolled / self._period, 0.0
        seen = math.nan if seen is None else seen / self._period
        if abs(seen - self._seen) < _STILL and abs(rolled) < _FAR:
            self._total, self._pictures = self._total + rolled, self._pictures + 1
        else:
            self._seen, self._total, self._pictures = seen, 0.0, 1
        return abs(self._total) > _FAR and self._pictures >= _FEWEST_PICTURES


class SlipWatch:
    def __init__(self, cell: float) -> None:
        self._turning, self._driving = _Axis(math.pi / 2), _Axis(cell)

    def roll(self, distance: float, turn: float) -> None:
        self._driving.rolled += distance
        self._turning.rolled += turn

    def is_spinning(self, fix: CorridorFix) -> bool:
        """Whether several pictures in a row have shown the same, while the wheels went far."""
        return self._turning.is_spinning(fix.heading) | self._driving.is_spinning(fix.to_edge)
