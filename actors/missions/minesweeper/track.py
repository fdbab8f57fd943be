"""The way that a robot has come, as the travel of its two wheels, so that it can go back in its own ruts."""

from collections import deque

_SPACING = 0.005
_REMEMBERED = 2000


class Track:
    """A place is a complex number: the distance driven, and the rim's travel in all turning so far.

    Whatever the robot undoes is forgotten, so a look to one side and back leaves no trace.
    """

    def __init__(self) -> None:
        self.here = 0j
        self._crumbs = deque([0j], _REMEMBERED)

    def roll(self, travel: complex, is_retracing: bool) -> None:
        self.here += travel
        crumbs = self._crumbs
        while len(crumbs) > 1 and ((self.here - crumbs[-1]) / (crumbs[-2] - crumbs[-1])).real > 0.5:
            crumbs.pop()
        if not is_retracing and abs(self.here - crumbs[-1]) > 2 * _SPACING:
            # Evenly spaced, however seldom the wheels are read.
            while abs(gap := self.here - crumbs[-1]) > _SPACING:
                crumbs.append(crumbs[-1] + gap / abs(gap) * _SPACING)

    def way_back(self) -> complex | None:
        """A direction of length one, or None where the track began."""
        if len(self._crumbs) < 2:
            return None
        gap = self._crumbs[-2] - self.here
        return gap / abs(gap)
