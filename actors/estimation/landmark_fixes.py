"""Corrects a wheel filter by the ranges and bearings of known landmarks, and notices when they disagree.

The filter also learns what all sightings share: a scale of the ranges, an offset and a scale of the bearings,
and a delay. Without those, many sightings would average to a pose that is sure and wrong.
"""

import cmath
import math
from collections import Counter

import numpy as np

from clew.actors.estimation.wheel_filter import HEADING, OVERTURN, WheelFilter, X, Y
from clew.schemas import Landmarks, Pose, RangeBearings, wrap_angle
from clew.schemas.arrays import Floats

RANGE_SCALE, BEARING_OFFSET, BEARING_SCALE, DELAY = range(OVERTURN + 1, OVERTURN + 5)
SENSOR_SIGMAS = 0.03, math.radians(2), 0.03, 0.05

_USUAL_NOISE = np.diag([0.05**2, math.radians(1) ** 2])  # for a sensor that does not know its own
_SURVEY_SIGMA = 0.007  # and for a map that does not
_JITTER = 0.01  # seconds
_GATE = 20.0  # in variances
# From nearly the same pose a landmark is seen with nearly the same error, so that is no news.
_NEW_PLACE, _NEW_HEADING, _NEW_SECONDS = 0.12, math.radians(15), 1.0
_REPEATS = 4  # sightings, over which a landmark's own error on the map does not average out
_LOST = 4  # refusals in a row
_STRIKES = 3
_FIT_SECONDS, _FIT_SHARE = 12.0, 0.05


class LandmarkFixes:
    """Poses called `reckoned` are by the wheels alone, in any frame that stays the same."""

    def __init__(self) -> None:
        self._map: dict[int, tuple[Floats, Floats]] = {}
        self._used: dict[int, tuple[float, Pose]] = {}
        self._refused: dict[int, tuple[float, complex]] = {}  # since the last that agreed; reckoned places
        self._refusals, self._miss = 0, 0.0
        self._strikes: Counter[int] = Counter()
        self.survey_variance = 0.0
        """What the map's own errors add to a position, however often it is sighted."""

    @property
    def miss(self) -> float:
        """How many metres off the landmarks seem while the robot is lost; otherwise 0."""
        return self._miss if self._refusals >= _LOST else 0.0

    @property
    def misplaced(self) -> list[int]:
        """Those that disagree again and again while others agree."""
        return sorted(name for name, strikes in self._strikes.items() if strikes >= _STRIKES)

    def know(self, landmarks: Landmarks) -> None:
        count, covariances = len(landmarks.positions), landmarks.covariances
        if covariances is None:
            covariances = np.tile(_SURVEY_SIGMA**2 * np.eye(2), (count, 1, 1))
        ids = range(count) if landmarks.ids is None else landmarks.ids.tolist()
        self._map = dict(
            zip(ids, zip(landmarks.positions.copy(), covariances.copy(), strict=True), strict=True)
        )

    def correct(
        self,
        known: WheelFilter,
        stamp: float,
        seen: RangeBearings,
        reckoned: Pose,
        velocity: tuple[float, float],
    ) -> RangeBearings:
        """Returns those that were used. The filter must stand at their moment."""
        is_used = np.zeros(len(seen.ranges), bool)
        for index, name in enumerate(() if seen.ids is None else seen.ids.tolist()):
            measured = float(seen.ranges[index]), float(seen.bearings[index])
            if (
                name not in self._map
                or not math.isfinite(sum(measured))
                or not self._is_news(name, stamp, reckoned)
            ):
                continue
            self._used[name] = stamp, reckoned
            place, spread = self._map[name]
            innovation, slopes = _compare(known, place, measured, velocity)
            noise = _USUAL_NOISE if seen.covariances is None else seen.covariances[index]
            noise = noise + _REPEATS * slopes[:, :2] @ spread @ slopes[:, :2].T
            noise = noise + _JITTER**2 * np.outer(slopes[:, DELAY], slopes[:, DELAY])
            if known.update(innovation, slopes, noise, _GATE):
                is_used[index] = True
                self._agree(name, float(spread.trace()) / 2)
            elif self._strikes[name] < _STRIKES:
                sighted = cmath.rect(measured[0], measured[1] + reckoned.heading)
                self._refused.pop(name, None)
                self._refused[name] = stamp, complex(reckoned.x, reckoned.y) + sighted
                self._refusals += 1
                self._miss = max(math.hypot(innovation[0], innovation[1] * measured[0]), 0.3)
        return seen.select(is_used)

    def relocate(self, stamp: float, reckoned: Pose) -> Pose | None:
        """The pose that the last three refused landmarks agree on, if the robot is lost and they do."""
        names = [name for name, (then, _) in self._refused.items() if stamp - then < _FIT_SECONDS]
        names = [name for name in names if name in self._map][-3:]
        if not self.miss or len(names) < (2 if len(self._map) == 2 else 3):
            return None
        here = complex(reckoned.x, reckoned.y)
        seen = np.array([self._refused[name][1] for name in names]) - here
        mapped = np.array([complex(*self._map[name][0]) for name in names])
        turn = cmath.phase(np.vdot(seen - seen.mean(), mapped - mapped.mean()))
        places = mapped - seen * cmath.exp(1j * turn)
        if abs(places - places.mean()).max() > _FIT_SHARE * abs(seen).mean():
            return None
        self._refused, self._refusals, self._used = {}, 0, {}
        self._strikes.clear()
        return Pose(x=places.mean().real, y=places.mean().imag, heading=wrap_angle(reckoned.heading + turn))

    def _is_news(self, name: int, stamp: float, reckoned: Pose) -> bool:
        if name not in self._used:
            return True
        then, there = self._used[name]
        step = reckoned.relative_to(there)
        has_moved = math.hypot(step.x, step.y) > _NEW_PLACE or abs(step.heading) > _NEW_HEADING
        return has_moved or stamp - then > _NEW_SECONDS

    def _agree(self, name: int, variance: float) -> None:
        self._strikes.update(self._refused.keys())
        self._strikes[name], self._refused, self._refusals = 0, {}, 0
        self.survey_variance += 0.2 * (variance / 2 - self.survey_variance)


def _compare(
    known: WheelFilter, place: Floats, measured: tuple[float, float], velocity: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The innovation of range and bearing, and their slopes by each state."""
    state, (speed, turn_rate) = known.state, velocity
    east, north = place[0] - state[X], place[1] - state[Y]
    distance = max(math.hypot(east, north), 1e-3)
    bearing = wrap_angle(math.atan2(north, east) - state[HEADING])
    slopes = np.zeros((2, len(state)))
    slopes[0, [X, Y, RANGE_SCALE, DELAY]] = (
        -east / distance,
        -north / distance,
        distance,
        speed * math.cos(bearing),
    )
    slopes[1, [X, Y, HEADING]] = north / distance**2, -east / distance**2, -1
    # The scale is that of a lens, so it fades out behind the robot, where bearings wrap.
    slopes[1, BEARING_OFFSET:] = 1, math.sin(bearing), turn_rate - speed * math.sin(bearing) / distance
    ranged, borne = (distance, bearing) + slopes[:, RANGE_SCALE:] @ state[RANGE_SCALE:]
    return np.array([measured[0] - ranged, wrap_angle(measured[1] - borne)]), slopes
