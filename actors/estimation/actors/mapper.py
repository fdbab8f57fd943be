"""The actor that maps obstacles."""

import math
from collections import deque
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from clew.runtime import Actor, Output, every, on
from clew.schemas import Grid, InputError, Pose, PoseHistory
from clew.schemas.arena import Errand
from clew.schemas.goals import Forget
from clew.schemas.sensors import HeadState, Ranges
from clew.schemas.subgoal import FloorScan

if TYPE_CHECKING:
    from clew.actors.estimation.occupancy import OccupancyMap

_Metres = Annotated[float, Field(gt=0, le=100)]
_JUMP = 0.3, math.radians(30)  # from one pose to the next, beyond any motion
_JUMP_SECONDS = 0.15


class OccupancyMapper(Actor):
    """Lays floor scans or ranges on a grid of the errand's bounds, each by the pose of its own moment."""

    cell: Annotated[_Metres, Field(description="the side of a cell")] = 0.03
    body: Annotated[_Metres, Field(description="the robot's diameter")] = 0.2
    reach: Annotated[_Metres, Field(description="metres to the farthest obstacle that is mapped")] = 1.5
    rangers: Annotated[
        tuple[Pose, ...], Field(description="where each is on the robot; `head` pans the first")
    ] = (Pose(x=0, y=0, heading=0),)
    period: Annotated[float, Field(gt=0, le=60, description="least seconds between maps")] = 0.2

    map = Output(Grid)

    def start(self) -> None:
        import clew.actors.estimation.occupancy  # noqa: F401 - OpenCV is slow to load

        self._map: OccupancyMap | None = None
        self._prior: Grid | None = None
        self._poses = PoseHistory(200)
        self._waiting: deque[tuple[float, FloorScan | Ranges, float]] = deque(maxlen=50)
        self._pan = 0.0
        self._is_fresh = True
        self._seen_at = self._sent_at = -math.inf

    @on
    def errand(self, errand: Errand) -> None:
        from clew.actors.estimation.occupancy import OccupancyMap

        if self._map is None:
            self._map = OccupancyMap(errand.bounds, self.cell)
            if self._prior:
                self._map.assume(self._prior)

    @on(optional=True, keep="latest")
    def prior(self, prior: Grid) -> None:
        self._prior = prior
        if self._map:
            self._map.assume(prior)

    @on
    def pose(self, pose: Pose) -> None:
        if self._map and self.stamp - self._poses.newest < _JUMP_SECONDS:
            step = pose.relative_to(self._poses.nearest(self.stamp))
            if math.hypot(step.x, step.y) > _JUMP[0] or abs(step.heading) > _JUMP[1]:
                # The robot was not where it thought, so neither is what it saw.
                self._map.forget(pose, 0)
                self._poses, self._is_fresh = PoseHistory(200), True
        self._poses.add(self.stamp, pose)
        self._place()

    @on(optional=True)
    def scan(self, scan: FloorScan) -> None:
        self._waiting.append((self.stamp, scan, 0.0))
        self._place()

    @on(optional=True)
    def head(self, head: HeadState) -> None:
        self._pan = head.pan

    @on(optional=True)
    def ranges(self, ranges: Ranges) -> None:
        if len(ranges.distances) != len(self.rangers):
            raise InputError(f"there are {len(ranges.distances)} ranges. Give the mapper `rangers` for each.")
        self._waiting.append((self.stamp, ranges, self._pan))
        self._place()

    @on(optional=True)
    def forget(self, order: Forget) -> None:
        if self._map and self._poses:
            self._map.forget(self._poses.nearest(self.now), order.beyond)

    @every("period")
    def tell(self) -> None:
        """Only after a new look, and with its stamp, so that a reader can tell when the sensors fail."""
        if self._map and self._seen_at > self._sent_at:
            self._sent_at = self._seen_at
            self._map.stand(self._poses.nearest(self.now), self.body / 2)
            self.map.send(self._map.grid(), self._seen_at)

    def _place(self) -> None:
        while self._map and self._waiting and self._waiting[0][0] <= self._poses.newest:
            stamp, seen, pan = self._waiting.popleft()
            if (pose := self._poses.at(stamp)) is None:
                continue
            self._seen_at = max(self._seen_at, stamp)
            if isinstance(seen, Ranges):
                for index, (mount, distance) in enumerate(zip(self.rangers, seen.distances, strict=True)):
                    ranger = pose.compose(mount).compose(Pose(x=0, y=0, heading=0 if index else pan))
                    self._map.add_range(ranger, distance, self.reach)
                continue
            if self._is_fresh and seen.near.any():  # no turn on the spot would show the floor at its feet
                blind = float(np.median(seen.near[seen.near > 0])) + math.hypot(*seen.eye[:2])
                self._map.presume(pose, blind + 2 * self.cell)
                self._is_fresh = False
            self._map.add_scan(seen, pose, self.reach)
