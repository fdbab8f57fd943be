"""Tells from a camera's fixes that a robot which is told to drive stays where it is."""

import math

from clew.schemas.path import Point

_STAYS = 0.05  # metres
_LONGEST_GAP = 2.5  # seconds; without fixes for longer, the robot may rightly have stopped


class Headway:
    def __init__(self) -> None:
        self._place: Point = math.inf, math.inf
        self._since = self._seen_at = -math.inf

    def stalled_for(self, stamp: float, here: Point, is_driving: bool) -> float:
        """Seconds, up to this fix."""
        if not is_driving or math.dist(here, self._place) > _STAYS or stamp > self._seen_at + _LONGEST_GAP:
            self._place, self._since = here, stamp
        self._seen_at = stamp
        return stamp - self._since
