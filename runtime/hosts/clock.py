"""How far another host's clock is from ours, from the round trips of pings (Cristian 1989)."""

import math

# How fast two quartz clocks may part, in seconds a second.
_DRIFT = 200e-6


class ClockTracker:
    """Believes the sample with the least possible error: half its round trip, and the drift since.

    So a delayed ping never spoils the estimate, and an old one gives way as the clocks part.
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.round_trip = math.inf
        self._taken = 0.0

    def add(self, asked: float, theirs: float, answered: float) -> None:
        """`asked` and `answered` are by our clock."""
        if (answered - asked) / 2 <= self.error(answered):
            self.offset, self.round_trip, self._taken = (
                theirs - (asked + answered) / 2,
                answered - asked,
                answered,
            )

    def error(self, now: float) -> float:
        return self.round_trip / 2 + _DRIFT * (now - self._taken)
