"""Range and bearing SLAM that can find out its sensor's noise.

Landmarks that enter the map under the wrong noise bend it for good, however well the noise is known later.
So `adapt="auto"` keeps its first sightings, and maps them again whenever they show that the noise was wrong.
"""

import math
from collections.abc import Iterable

import numpy as np

from clew.actors.estimation.slam.ekf import ORIGIN
from clew.actors.estimation.slam.mapper import Mapper
from clew.actors.estimation.slam.motion import Move
from clew.actors.estimation.slam.noise import SensorNoise
from clew.actors.estimation.slam.settings import Settings
from clew.schemas import PoseEstimate, wrap_angle
from clew.schemas.arrays import Floats
from clew.schemas.beliefs import Landmarks
from clew.schemas.range_bearing import RangeBearings

_FIRST_REVIEW, _LAST_REVIEW = 4, 256  # sightings; the reviews between come at each doubling
_LONGEST_HISTORY = 10_000  # moves and scans
_MOST_PASSES = 8  # in one review
_WIDE = 0.03  # a share of the range, and radians
_CLOSE_ENOUGH = math.log(1.25)  # between the variance used and the one found


class Slam:
    """Give it moves and sightings in the order in which they happened."""

    def __init__(self, settings: Settings, start: Move = ORIGIN) -> None:
        self._settings, self._start = settings, start
        self._noise = SensorNoise(settings.assumed_range, math.radians(settings.assumed_bearing_deg))
        self.mapper = Mapper(settings, self._noise, start)
        self._history: list[Move | RangeBearings] | None = [] if settings.adapt == "auto" else None
        self._evidence, self._next_review = 0, _FIRST_REVIEW
        self._is_first_scan = True

    @property
    def sigmas(self) -> tuple[float, float]:
        """The noise of range and of bearing, as it is now taken to be."""
        range_sigma, bearing_sigma = self._noise.sigmas.tolist()
        return range_sigma, bearing_sigma

    @property
    def is_settled(self) -> bool:
        """Whether the past will stay as it is mapped."""
        return self._history is None

    def pose(self) -> PoseEstimate:
        pose = self.mapper.ekf.pose
        return PoseEstimate(x=pose.x, y=pose.y, heading=wrap_angle(pose.heading), covariance=pose.covariance)

    def landmarks(self) -> Landmarks:
        return self.mapper.landmarks()

    def move(self, move: Move) -> None:
        self.mapper.ekf.predict(move)
        if move != ORIGIN:
            self._remember(move)

    def see(self, sightings: RangeBearings) -> None:
        """Those with no finite bearing or no positive, finite range are passed over."""
        usable = np.isfinite(sightings.ranges + sightings.bearings) & (sightings.ranges > 0)
        if sightings.covariances is not None:
            usable &= np.isfinite(sightings.covariances).all(axis=(1, 2))
        if not usable.any():
            return
        if not usable.all():
            sightings = sightings.select(usable)
        if self._is_first_scan:
            self._is_first_scan = False
            self._start_wide(sightings)
        learned_from = self._noise.evidence
        self.mapper.see(sightings)
        self._remember(sightings)
        if self._history is not None:
            # However many landmarks a scan has, it takes several scans to tell their noise.
            self._evidence += min(self._noise.evidence - learned_from, self._next_review // 2)
            if self._evidence >= self._next_review:
                self._review(self._history)
        elif self._settings.adapt == "auto":
            self._noise.set(self._noise.estimate())

    def forget(self, ids: Iterable[int]) -> None:
        """Delete landmarks. The past is then no longer mapped again, which would bring them back."""
        self._history = None
        self.mapper.forget(ids)

    def _remember(self, event: Move | RangeBearings) -> None:
        if self._history is not None:
            self._history.append(event)
            if len(self._history) > _LONGEST_HISTORY:
                self._history = None

    def _start_wide(self, first: RangeBearings) -> None:
        """Gates that begin too narrow match nothing, and then there is nothing to learn from."""
        by_gates = self._settings.association == "gated" or first.ids is None
        if self._settings.adapt == "auto" and by_gates and first.covariances is None:
            wide = np.array([np.median(first.ranges), 1.0]) * _WIDE
            self._noise.set(np.maximum(self._noise.variances, wide**2))

    def _review(self, history: list[Move | RangeBearings]) -> None:
        for _ in range(_MOST_PASSES):
            found = self._noise.estimate()
            if np.abs(np.log(found / self._noise.variances)).max() < _CLOSE_ENOUGH:
                break
            self._map_again(history, found)
        self._next_review *= 2
        if self._next_review > _LAST_REVIEW:
            self._history = None

    def _map_again(self, history: list[Move | RangeBearings], variances: Floats) -> None:
        self._noise.restart(variances)
        self.mapper = Mapper(self._settings, self._noise, self._start)
        for event in history:
            if isinstance(event, Move):
                self.mapper.ekf.predict(event)
            else:
                self.mapper.see(event)
