"""Scores stereo SLAM against what the simulated cameras truly saw."""

import math

import numpy as np

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.stereo.camera import TrueView
from clew.drivers.sim.missions.stereo.surfaces import shown
from clew.drivers.sim.path_error import PathError
from clew.runtime import on
from clew.schemas import Pose
from clew.schemas.arena import Point
from clew.schemas.arrays import Floats
from clew.schemas.beliefs import Landmarks
from clew.schemas.calibration import Trouble
from clew.schemas.stereo import MOST_POINTS, Recognised


class StereoReferee(ArenaReferee):
    """Scores a path and a map as measured from where the robot truly began, and again in the world's frame.

    A robot is never put exactly on its mark, and nothing that it sees can tell it so.
    """

    def start(self) -> None:
        super().start()
        self._first: Pose | None = None
        self._passed = self._believed = 0  # waypoints, in their order: a route may end where it began
        self._has_reason = False
        self._world_error = PathError()
        self._views: dict[float, TrueView] = {}
        self._looks: dict[int, tuple[float, Floats]] = {}
        self._map: Landmarks | None = None

    def stop(self) -> None:
        super().stop()
        self.report(**self._map_scores())
        # A robot that knows it has failed gives its own reason.
        if not (self.is_cut_off or self._has_reason) and self._passed < self._believed == len(self._goals()):
            self.report(reason=f"the robot was lost, and missed waypoint {self._passed + 1} without knowing")

    @on
    def truth(self, pose: Pose) -> None:
        self._first = self._first or pose
        self._world_error.add_truth(self.stamp, pose.x, pose.y)
        if self.known:
            x, y = self._from_start(np.array([pose.x, pose.y])).tolist()
            super().truth(Pose(x=x, y=y, heading=pose.heading))
            self._passed += self._is_at(self._passed, x, y)

    @on(optional=True)
    def pose(self, estimate: Pose) -> None:
        self._world_error.add_estimate(self.stamp, estimate.x, estimate.y)
        super().pose(estimate)
        self._believed += self._is_at(self._believed, estimate.x, estimate.y)

    @on(optional=True)
    def trouble(self, trouble: Trouble) -> None:
        self._has_reason = True

    @on
    def view(self, view: TrueView) -> None:
        self._views[self.stamp] = view

    @on
    def seen(self, seen: Recognised) -> None:
        self._looks[seen.number] = self.stamp, seen.left

    @on(keep="latest")
    def map(self, landmarks: Landmarks) -> None:
        self._map = landmarks

    def usual_limit(self) -> float:
        return 1800.0

    def results(self) -> dict[str, object]:
        reached = 0 < self._passed == len(self._goals())
        return {**super().results(), "reached_goal": reached, "world_pose_rmse": self._world_error.rmse}

    def _goals(self) -> tuple[Point, ...]:
        return self.known.errand.goals if self.known else ()

    def _is_at(self, index: int, x: float, y: float) -> bool:
        return index < len(self._goals()) and math.dist(self._goals()[index], (x, y)) <= self.reach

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
