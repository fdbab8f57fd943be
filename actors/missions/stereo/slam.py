"""Stereo SLAM that finds out the errors of its own head.

A servo that is one degree off bends every range the same way, which no filter averages out. So the first
looks are kept, the head is fitted to them after some of the first stops, and they are mapped again.
"""

from clew.actors.estimation.slam.motion import Move
from clew.actors.missions.stereo.head_fit import USUAL_ERRORS, fit_head
from clew.actors.missions.stereo.mapping import Choice, Glance, Ids, StereoMap
from clew.actors.vision.stereo.appearance import describe
from clew.actors.vision.stereo.triangulation import HeadErrors, Triangulator
from clew.schemas import PoseEstimate, wrap_angle
from clew.schemas.stereo import Look, Recognised

_REVIEWS = 6, 9, 15, 24, 39  # looks
_STILL = 0.002  # metres and radians; less than this from the last look is the same station
_SKID = Move(xx=0.002**2, yy=0.002**2, hh=0.002**2)  # at each start and stop


class StereoSlam:
    """Give it moves and looks in the order in which they happened."""

    def __init__(self, geometry: Triangulator, choice: Choice, start: Move, learns: bool = True) -> None:
        self._geometry, self._choice, self._start = geometry, choice, start
        self.errors, self._doubt = HeadErrors(), USUAL_ERRORS.convergence
        self.map = self._new_map()
        self.looks = self._station = 0
        self._leg = Move()
        self._history: list[Glance] | None = [] if learns else None
        self._ids: list[Ids] = []

    def pose(self, speed: float = 0.0, turn_rate: float = 0.0) -> PoseEstimate:
        pose = self.map.slam.mapper.ekf.pose.then(self._leg)
        x, y, heading = pose.x, pose.y, wrap_angle(pose.heading)
        return PoseEstimate(
            x=x, y=y, heading=heading, covariance=pose.covariance, speed=speed, turn_rate=turn_rate
        )

    def move(self, move: Move) -> None:
        self._leg = self._leg.then(move)

    def see(self, look: Look) -> Recognised:
        leg = Move()
        if max(map(abs, self._leg[:3])) > _STILL:
            leg, self._leg = self._leg.then(_SKID), Move()
            self._station += 1
        sights = self._geometry.sights(look.angles, look.left, look.right)
        glance = Glance(self.looks, self._station, leg, sights, describe(look.patches))
        self.looks += 1
        xyz, ids = self.map.see(glance)
        if (history := self._history) is not None:
            history.append(glance)
            self._ids.append(ids)
            if self.looks in _REVIEWS and (fit := fit_head(self._geometry, history, self._ids, self.errors)):
                # Its deviation takes every match to be true, and every error to be independent.
                self.errors, self._doubt = fit[0], min(max(3 * fit[1], self._doubt / 4), self._doubt)
                self.map = self._new_map()
                seen = [self.map.see(old) for old in history]
                (xyz, ids), self._ids = seen[-1], [names for _, names in seen]
            if self.looks == _REVIEWS[-1]:
                self._history = None
        return Recognised(number=glance.number, left=look.left, xyz=xyz, ids=ids)

    def _new_map(self) -> StereoMap:
        return StereoMap(self._geometry, self._choice, self._start, self.errors, self._doubt)
