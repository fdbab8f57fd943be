"""A board's milliseconds on the host's clock, so that a late packet keeps its true moment."""

import math

_DRIFT = 0.01  # an Uno's ceramic resonator is good to half of this
_LONGEST_DELAY = 0.5  # seconds; beyond this the board's clock is slow, rather than the packet late
_HOUR = 3600
_REPORTS_MISSED = 0.1  # seconds; a shorter step is only a late packet


class FirmwareClock:
    """No packet arrives before it was sent, so the least delay seen lately gives the offset."""

    def __init__(self) -> None:
        self.step = 0.0
        """The board's seconds between the last two packets; 0 across a reset."""
        self.was_reset = False
        self._millis: int | None = None
        self._moment = self._arrival = -math.inf

    def read(self, millis: int, arrival: float) -> float:
        """The moment at which the board said `millis`."""
        last, self._millis = self._millis, millis
        self.step = 0.0 if last is None else (millis - last) % 2**32 / 1000
        gap, self._arrival = arrival - self._arrival, arrival
        # A wrap is a small step forwards, and a reset looks like one of weeks.
        went_back = self.step > gap + _HOUR
        # Unless the board was young, and has passed its old age again while the link was down.
        born_in_gap = millis / 1000 < gap and self.step > _REPORTS_MISSED
        self.was_reset = last is not None and (went_back or born_in_gap)
        if last is None or self.was_reset:
            self.step, self._moment = 0.0, arrival
        else:
            by_board = self._moment + self.step * (1 + _DRIFT)
            self._moment = min(max(by_board, arrival - _LONGEST_DELAY), arrival)
        return self._moment
