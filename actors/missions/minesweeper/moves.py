"""A minesweeper's single moves. Each is a generator, which yields whenever it must wait for news."""

import math
from collections.abc import Callable, Generator
from typing import TypeVar

from clew.actors.missions.minesweeper.routes import SLIGHT, Router, direction
from clew.schemas import Message, PoseEstimate, wrap_angle
from clew.schemas.minesweeping import BeaconFix, GuardState, Release, SweepRequest
from clew.schemas.path import Path, Point

T = TypeVar("T")
Move = Generator[None, None, T]

_HALT = Path.through([])
_REST = 0.25  # seconds without motion
_SETTING_OFF = 1.0
_STIRRING, _TURNING = 0.001, math.radians(0.5)
_PROGRESS = 0.05
_ARRIVED, _FACING = 0.012, math.radians(5)
_COMMITTED = math.radians(60)


class GivingUpError(Exception):
    """Ends the mission. Its text is the reason."""


class Moves:
    """The owner keeps `now`, `guard` and `fix` up to date and calls `moved`. Orders leave through `send`."""

    def __init__(
        self, router: Router, pose: PoseEstimate, send: Callable[[Message], None], patience: float
    ) -> None:
        self.router, self.pose, self.send, self.patience = router, pose, send, patience
        self.guard = GuardState(phase="watching", alarms=0, finds=0)
        self.fix = BeaconFix(number=0, seen=0)
        self.now = 0.0
        self.since_sweep = 0.0
        """Metres driven."""
        self.sweeps = 0
        self._posed_at = self._stirred_at = 0.0

    @property
    def here(self) -> Point:
        return self.pose.x, self.pose.y

    @property
    def doubt(self) -> float:
        return math.sqrt(self.pose.covariance[0] + self.pose.covariance[4])

    @property
    def is_alarmed(self) -> bool:
        return self.guard.phase != "watching"

    def moved(self, stamp: float, pose: PoseEstimate) -> None:
        distance = math.dist(self.here, (pose.x, pose.y))
        if distance > _STIRRING or abs(wrap_angle(pose.heading - self.pose.heading)) > _TURNING:
            self._stirred_at = stamp
        self.pose, self._posed_at = pose, stamp
        self.since_sweep += distance

    def until(self, condition: Callable[[], object], complaint: str) -> Move[None]:
        place, deadline = self.here, self.now + self.patience
        while not condition():
            if math.dist(place, self.here) > _PROGRESS:
                place, deadline = self.here, self.now + self.patience
            if self.now > deadline:
                is_silent = self.now - self._posed_at > self.patience / 2
                raise GivingUpError("the robot is silent" if is_silent else complaint)
            yield

    def halt(self) -> Move[None]:
        """Come to rest, and see out whatever the guard is doing."""
        self.send(_HALT)
        yield from self.until(lambda: self.is_alarmed or self._is_at_rest(), "the robot does not stop")
        if self.is_alarmed:
            yield from self._release()
            yield from self.halt()

    def sweep(self) -> Move[BeaconFix]:
        yield from self.halt()
        self.sweeps += 1
        self.send(SweepRequest(number=self.sweeps))
        yield from self.until(lambda: self.fix.number == self.sweeps, "the head does not finish its sweep")
        asked = self._posed_at
        yield from self.until(lambda: self._posed_at > asked, "the robot is silent")
        self.since_sweep = 0.0
        return self.fix

    def face(self, goal: Point, glance: float) -> Move[None]:
        """Turn on the spot towards a place, and on by up to `glance`.

        A turn leaves a wedge unscanned between the inner wheel and the sensors. Turning too far scans it.
        """
        heading = direction(self.here, goal)

        def miss(aim: float) -> float:
            return wrap_angle(aim - self.pose.heading)

        if (turn := abs(miss(heading))) < SLIGHT:
            return
        if turn > _COMMITTED:  # or the pilot might take the glance the other way round
            self.send(Path.through([self.here], heading))
            yield from self.until(
                lambda: self.is_alarmed or abs(miss(heading)) < _COMMITTED, "the robot is stuck"
            )
        if not self.is_alarmed:
            side = math.copysign(1, miss(heading))
            beyond = heading + side * (min(turn, glance) + _FACING)
            self.send(Path.through([self.here], beyond))
            yield from self.until(
                lambda: self.is_alarmed or side * miss(beyond) < _FACING, "the robot is stuck"
            )

    def follow(self, leg: Path, is_unsure: Callable[[], bool]) -> Move[bool]:
        """True if it got to the end with no alarm and no need of a sweep."""

        def has_arrived() -> bool:
            return math.dist(self.here, leg.points[-1]) < _ARRIVED

        def has_stalled() -> bool:  # as the pilot does when it is level with the end, and beside it
            return math.dist(self.here, leg.points[-1]) < 4 * _ARRIVED and self._is_at_rest(patient_until)

        patient_until = self.now + _SETTING_OFF
        if not self.is_alarmed:
            self.send(leg)
        yield from self.until(
            lambda: self.is_alarmed or is_unsure() or has_arrived() or has_stalled(), "the robot is stuck"
        )
        return not (self.is_alarmed or is_unsure())

    def _release(self) -> Move[None]:
        yield from self.until(lambda: self.guard.phase == "waiting", "the robot is stuck")
        if (waiting := self.guard).trapped:
            raise GivingUpError("the floor sensors see a mine, and there is no way back from it")
        yield from self.until(lambda: self.router.map.finds == waiting.finds, "the map is silent")
        self.send(Release(alarms=waiting.alarms))
        yield from self.until(lambda: self.guard != waiting, "the guard is silent")

    def _is_at_rest(self, since: float = 0.0) -> bool:
        return self._posed_at - max(self._stirred_at, since) > _REST
