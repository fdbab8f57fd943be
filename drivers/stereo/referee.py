"""Scores stereo SLAM against what the simulated cameras truly saw."""

import math

import numpy as np

from clew.drivers.arena.referee import ArenaReferee
from clew.drivers.arena.solids import Solids
from clew.drivers.sim.path_error import PathError
from clew.drivers.stereo.camera import TrueView
from clew.drivers.stereo.surfaces import shown
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.beliefs import Landmarks
from clew.schemas.stereo import MOST_POINTS, Floats, Recognised


class StereoReferee(ArenaReferee):
    """Scores a path and a map as measured from where the robot truly began, and again in the world's frame.

    A robot is never put exactly on its mark, and nothing that it sees can tell it so.
    """

    def start(self) -> None:
        super().start()
        self._first: Pose | None = None
        self._world_error = PathError()
        self._views: dict[float, TrueView] = {}
        self._looks: dict[int, tuple[float, Floats]] = {}
        self._map: Landmarks | None = None

    def stop(self) -> None:
        super().stop()
        self.report(**self._map_scores())
        goals = self.known.errand.goals if self.known else ()
        if missed := sorted(set(range(len(goals))) - self.visited):
            self.report(first_missed=missed[0] + 1)

    @on
    def truth(self, pose: Pose) -> None:
        self._first = self._first or pose
        self._world_error.add_truth(self.stamp, pose.x, pose.y)
        if self.known:
            x, y = self._from_start(np.array([pose.x, pose.y])).tolist()
            super().truth(Pose(x=x, y=y, heading=pose.heading))

    @on(optional=True)
    def pose(self, estimate: Pose) -> None:
        self._world_error.add_estimate(self.stamp, estimate.x, estimate.y)
        super().pose(estimate)

    @on
    def view(self, view: TrueView) -> None:
        self._views[self.stamp] = view

    @on
    def seen(self, seen: Recognised) -> None:
        self._looks[seen.number] = self.stamp, seen.left

    @on(keep="latest")
    def map(self, landmarks: Landmarks) -> None:
        self._map = landmarks

    def results(self) -> dict[str, object]:
        return {**super().results(), "world_pose_rmse": self._world_error.rmse}

    def _from_start(self, points: Floats) -> Floats:
        assert self.known is not None
        assert self._first is not None
        return self.known.errand.start.to_world(self._first.to_robot(points))

    def _map_scores(self) -> dict[str, float | None]:
        if not (self.known and self._map and self._map.ids is not None and len(self._map.ids)):
            return dict.fromkeys(("map_error", "map_rmse", "world_map_error"))
        solids, true = Solids(self.known.things), np.full_like(self._map.positions, np.nan)
        numbers, rows = np.divmod(self._map.ids, MOST_POINTS)
        for number in set(numbers.tolist()) & self._looks.keys():
            stamp, pixels = self._looks[number]
            view, own = self._views[stamp], numbers == number
            prisms = solids.fixed + solids.movers(stamp)
            true[own] = shown(prisms, view.pose, view.camera, pixels[rows[own]])[:, :2]
        errors = np.linalg.norm(self._map.positions - self._from_start(true), axis=1)
        return {
            "map_error": float(np.nanmean(errors)),
            "map_rmse": math.sqrt(np.nanmean(errors**2)),
            "world_map_error": float(np.nanmean(np.linalg.norm(self._map.positions - true, axis=1))),
        }
