"""The actor that pans a ranger along the way ahead, and maps what it meets."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.control.look_ahead import aim, stations
from clew.actors.estimation.ranger_map import RangerMap
from clew.runtime import Actor, Output, every, on
from clew.schemas import Pose, PoseEstimate
from clew.schemas.beliefs import Landmarks
from clew.schemas.path import Path
from clew.schemas.sensors import HeadAngles, HeadState, Ranges

_READING_PERIOD = 0.035  # a Sharp ranger repeats itself for about this long
_READING_AGE = 0.01
_SWEEP, _PAN_LIMIT, _NEW_AIM = math.radians(55), math.radians(85), math.radians(20)
_REMEMBERED = 3.0  # seconds for which an obstacle is kept unseen while there is no route


class RangerScanner(Actor):
    """Sweeps an infrared ranger over the way ahead, and sends all the obstacles that it is sure of."""

    enabled: Annotated[bool, Field(description="false for a robot with no ranger")] = True
    reach: Annotated[float, Field(gt=0.1, le=5, description="longer readings place nothing")] = 0.55

    aim = Output(HeadAngles)
    obstacles = Output(Landmarks)

    def start(self) -> None:
        self._map, self._changes = RangerMap(self.reach), -1
        self._pose: tuple[float, PoseEstimate] | None = None
        self._last: tuple[float, float] | None = None  # the stamp and the pan of the last reading
        self._stations = stations(Path.through([]), 1.0)
        self._is_stuck = False
        self._side, self._target = 1, 0.0

    @on(keep="latest")
    def pose(self, pose: PoseEstimate) -> None:
        self._pose = self.stamp, pose

    @on(keep="latest")
    def path(self, path: Path) -> None:
        self._stations, self._is_stuck = stations(path, 0.05), not path.points

    @on(within=0.005, optional=True)
    def reading(self, head: HeadState, ranger: Ranges) -> None:
        if self._last is None:
            # Until it has first come to rest, nobody knows where the servo points.
            self._last = None if head.moving or not self.enabled else (self.stamp, head.pan)
            return
        if (seconds := self.stamp - self._last[0]) < _READING_PERIOD:
            return
        panning, self._last = (head.pan - self._last[1]) / seconds, (self.stamp, head.pan)
        if self._pose is None or self.stamp - self._pose[0] > 0.3:
            return
        (posed_at, pose), distance = self._pose, ranger.distances[0]
        swing = panning + pose.turn_rate
        bearing = pose.heading + pose.turn_rate * (self.stamp - posed_at) + head.pan - swing * _READING_AGE
        self._map.add(self.stamp, (pose.x, pose.y), bearing, distance, swing)
        self._sweep(head, pose)

    @every(0.05)
    def tell(self) -> None:
        if self._is_stuck:
            self._map.forget(self.now - _REMEMBERED)  # what closed the way may have moved on
        if self._map.changes != self._changes and (self._last or not self.enabled):
            self._changes = self._map.changes
            self.obstacles.send(Landmarks(positions=self._map.points()))

    def _sweep(self, head: HeadState, pose: Pose) -> None:
        ahead, left = aim(self._stations, pose, 10) if len(self._stations) else (1.0, 0.0)
        middle = max(_SWEEP - _PAN_LIMIT, min(math.atan2(left, ahead), _PAN_LIMIT - _SWEEP))
        if not head.moving:
            self._side = -self._side
        target = middle + self._side * _SWEEP
        if not head.moving or abs(target - self._target) > _NEW_AIM:
            self._target = target
            self.aim.send(HeadAngles(pan=target))
