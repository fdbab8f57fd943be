"""Switching-mode synchronous detection: section 4.3.2 of Chatterjee, Rakshit and Singh (2013).

The light with the lamps off is taken from the light with them on, which leaves the lamps' own echo.
"""

from collections.abc import Sequence

from clew.schemas.raw_sensors import FULL_SCALE


def echo(lit: Sequence[int], dark: Sequence[int], gamma: float) -> float:
    """As a share of full scale. A photoresistor's current goes with the light to the power `gamma`.

    Undoing that makes an echo read the same on top of any ambient light.
    """
    on, off = ((sorted(three)[1] / FULL_SCALE) ** (1 / gamma) for three in (lit, dark))
    return float(on - off)


class Hold:
    """Changes its mind only when it has been told otherwise several times in a row."""

    def __init__(self) -> None:
        self._state, self._against = False, 0

    def update(self, told: bool, times: int) -> bool:
        self._against = self._against + 1 if told != self._state else 0
        if self._against >= times:
            self._state, self._against = told, 0
        return self._state
