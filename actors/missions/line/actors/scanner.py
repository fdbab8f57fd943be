"""The actor that sweeps the ranger and remembers where obstacles are."""

import math
from typing import Annotated

from pydantic import Field, FiniteFloat

from clew.actors.missions.line.scanning import STEP, Memory, Scan
from clew.runtime import Actor, Output, every, on
from clew.schemas import InputError, Pose, PoseHistory
from clew.schemas.line import LineStatus, Surroundings
from clew.schemas.raw_sensors import DETECTOR_BEARINGS_DEG, Proximity
from clew.schemas.sensors import HeadAngles, HeadState, Ranges

_Metres = Annotated[float, Field(gt=0, le=2)]
_SLOWEST_STEP = 2.0  # seconds, after which a head that stands elsewhere is as near to its aim as it will get


class LineScanner(Actor):
    """Steps a ranger through its scan, and keeps what it and the proximity detectors meet."""

    dwell: Annotated[float, Field(ge=0, le=2, description="seconds for the ranger to settle")] = 0.07
    reach: Annotated[_Metres, Field(description="further readings are ignored")] = 0.5
    ahead: Annotated[float, Field(ge=-1, le=1, description="of the ranger's pivot before the axle")] = 0.0
    body: Annotated[_Metres, Field(description="the robot's diameter")] = 0.18
    trip: Annotated[_Metres, Field(description="how far from the body a detector trips")] = 0.07
    bearings_deg: Annotated[tuple[FiniteFloat, ...], Field(description="of the detectors")] = (
        DETECTOR_BEARINGS_DEG
    )

    aim = Output(HeadAngles)
    surroundings = Output(Surroundings)

    def start(self) -> None:
        self._scan, self._ranged, self._sensed = Scan(), Memory(), Memory()
        self._poses = PoseHistory(25)
        self._aimed_at, self._settled_at, self._pan = self.now, math.inf, 0.0
        self.point()

    @every(1.0)
    def point(self) -> None:
        """Again and again, for a head that was restarted."""
        self.aim.send(HeadAngles(pan=self._scan.pan))

    @on
    def status(self, status: LineStatus) -> None:
        self._scan.wide = status.activity in ("waiting", "avoiding")

    @on
    def pose(self, pose: Pose) -> None:
        self._poses.add(self.stamp, pose)

    @on(optional=True)
    def head(self, head: HeadState) -> None:
        there = abs(head.pan - self._scan.pan) < STEP / 4 or self.stamp > self._aimed_at + _SLOWEST_STEP
        self._pan = head.pan
        self._settled_at = (
            min(self._settled_at, self.stamp + self.dwell) if there and not head.moving else math.inf
        )

    @on(optional=True)
    def ranges(self, ranges: Ranges) -> None:
        if self.stamp < self._settled_at or not self._poses or not ranges.distances:
            return
        distance, pose = ranges.distances[0], self._poses.nearest(self.stamp)
        x, y = pose.x + self.ahead * math.cos(pose.heading), pose.y + self.ahead * math.sin(pose.heading)
        pivot = Pose(x=x, y=y, heading=pose.heading)
        self._ranged.clear(pivot, self._pan, 0.4 * STEP, min(distance or math.inf, self.reach) + 0.02)
        if distance is not None and distance < self.reach:
            self._ranged.add(pivot, self._pan, distance)
        self._scan.advance()
        self._aimed_at, self._settled_at = self.now, math.inf
        self.point()
        self._tell()

    @on(optional=True)
    def proximity(self, proximity: Proximity) -> None:
        if len(proximity.near) != len(self.bearings_deg):
            raise InputError(
                f"there are {len(proximity.near)} detectors. Give the scanner `bearings_deg` for each."
            )
        if not self._poses or not (any(proximity.near) or len(self._sensed.points)):
            return
        pose, distance = self._poses.nearest(self.stamp), self.body / 2 + self.trip
        for bearing, near in zip(self.bearings_deg, proximity.near, strict=True):
            if near:
                self._sensed.add(pose, math.radians(bearing), distance)
            else:
                self._sensed.clear(pose, math.radians(bearing), 0.15, distance + 0.005)
        self._tell()

    def _tell(self) -> None:
        ranged, sensed = self._ranged.points.tolist(), self._sensed.points.tolist()
        self.surroundings.send(Surroundings(ranged=ranged, sensed=sensed, sweeps=self._scan.sweeps))
