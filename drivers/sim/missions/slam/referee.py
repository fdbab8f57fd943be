"""The actors that may see the truth about a SLAM run."""

from typing import Annotated

from pydantic import Field

from clew.drivers.files.logs.log import Survey
from clew.drivers.sim.missions.slam.scores import Paths, Track, nearest, pair_by_id, rigid_fit, rmse
from clew.runtime import Actor, on
from clew.schemas import Pose, PoseEstimate
from clew.schemas.beliefs import Landmarks

Association = Annotated[str, Field(description="the map's ids are the true ones only if this is 'known'")]


class _Referee(Actor):
    """Keeps both paths and the last map, for a subclass to score when the run ends."""

    association: Association = "known"

    def start(self) -> None:
        self._truth, self._estimates = Track(4), Track(13)
        self._map: Landmarks | None = None
        self._landmarks: Landmarks | None = None

    @on
    def truth(self, pose: Pose) -> None:
        self._truth.add(self.stamp, pose.x, pose.y, pose.heading)

    @on
    def pose(self, estimate: PoseEstimate) -> None:
        self._estimates.add(self.stamp, estimate.x, estimate.y, estimate.heading, *estimate.covariance)

    @on(keep="latest")
    def map(self, landmarks: Landmarks) -> None:
        self._map = landmarks

    def _paths(self) -> Paths | None:
        return Paths.pair(self._estimates.rows(), self._truth.rows())


class LandmarkReferee(_Referee):
    """Scores a simulated SLAM run in the world's own frame: pose_rmse, map_rmse and nees."""

    @on
    def landmarks(self, landmarks: Landmarks) -> None:
        self._landmarks = landmarks

    def stop(self) -> None:
        self.report(pose_rmse=None, map_rmse=None, nees=None)
        if not (paths := self._paths()):
            return
        self.report(pose_rmse=paths.rmse(), nees=paths.nees())
        if not (self._map and self._landmarks and len(self._landmarks.positions)):
            return
        if self.association == "known":
            mapped, true = pair_by_id(self._map, self._landmarks)
        else:
            # A map can be off by more than its landmarks are apart, so it is aligned to find who is who.
            mapped = self._map.positions
            true = nearest(paths.alignment().to_world(mapped), self._landmarks.positions)
        self.report(map_rmse=rmse(mapped, true))


class LogReferee(_Referee):
    """Scores SLAM on a log after rigid alignment: ate and map_rmse, as far as the log has truth."""

    @on
    def survey(self, survey: Survey) -> None:
        self._landmarks = Landmarks(positions=survey.positions, ids=survey.ids)

    def stop(self) -> None:
        if paths := self._paths():
            self.report(ate=paths.aligned_rmse())
        if self._map and self._landmarks and self.association == "known":
            mapped, true = pair_by_id(self._map, self._landmarks)
            if len(mapped) > 1:
                self.report(map_rmse=rmse(rigid_fit(mapped, true).to_world(mapped), true))
