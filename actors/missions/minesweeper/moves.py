"""A minesweeper's single moves. Each returns the steps of an `Agenda`, which pause to wait for news."""

import math
from collections.abc import Callable
from functools import partial

from clew.actors.missions.minesweeper.routes import SLIGHT, Router, direction
from clew.actors.planning.agenda import Step, Steps, pause
from clew.schemas import Message, PoseEstimate, wrap_angle
from clew.schemas.minesweeping import BeaconFix, GuardState, Release, SweepRequest
from clew.schemas.path import Path, Point

Condition = Callable[[], bool]

_HALT = Path.through([])
_REST = 0.25  # seconds without motion
_SETTING_OFF = 1.0
_STIRRING, _TURNING = 0.001, math.radians(0.5)
_PROGRESS = 0.05
_ARRIVED, _FACING = 0.012, math.radians(5)
_COMMITTED = math.radians(60)
_STUCK = "the robot is stuck: it is held, or its motors do not turn at so low a speed"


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

    def halt(self) -> Steps:
        """Come to rest, and see out whatever the guard is doing."""
        self.send(_HALT)
        return [self._until_alarm_or(self._is_at_rest, "the robot does not stop"), self._see_out_alarm]

    def sweep(self) -> Steps:
        """Leaves what it found in `fix`."""
        return [self.halt, self._ask_for_fix, self._await_pose, self._end_sweep]

    def face(self, goal: Point, glance: float) -> Steps:
        """Turn on the spot towards a place, and on by up to `glance`.

        A turn leaves a wedge unscanned between the inner wheel and the sensors. Turning too far scans it.
        """
        heading = direction(self.here, goal)
        if (turn := abs(self._miss(heading))) < SLIGHT:
            return []
        overshoot = partial(self._turn_beyond, heading, min(turn, glance))
        if turn <= _COMMITTED:
            return [overshoot]
        # Most of the way first, or the pilot might take the glance the other way round.
        self.send(Path.through([self.here], heading))
        return [self._until_alarm_or(partial(self._is_committed, heading)), overshoot]

    def follow(self, leg: Path, is_unsure: Condition) -> Steps:
        """To its end, unless there is an alarm or need of a sweep."""
        if not self.is_alarmed:
            self.send(leg)
        return [self._until_alarm_or(partial(self._is_over, leg, is_unsure, self.now + _SETTING_OFF))]

    def _turn_beyond(self, heading: float, glance: float) -> Steps:
        if self.is_alarmed:
            return []
        side = math.copysign(1, self._miss(heading))
        beyond = heading + side * (glance + _FACING)
        self.send(Path.through([self.here], beyond))
        return [self._until_alarm_or(partial(self._has_turned, side, beyond))]

    def _ask_for_fix(self) -> Steps:
        self.sweeps += 1
        self.send(SweepRequest(number=self.sweeps))
        return [self._until(self._has_fix, "the head does not finish its sweep")]

    def _await_pose(self) -> Steps:
        return [self._until(partial(self._has_pose_after, self._posed_at), "the robot is silent")]

    def _end_sweep(self) -> Steps:
        self.since_sweep = 0.0
        return []

    def _see_out_alarm(self) -> Steps:
        if not self.is_alarmed:
            return []
        return [self._until(self._guard_waits, _STUCK), self._await_map, self.halt]

    def _await_map(self) -> Steps:
        if (waiting := self.guard).trapped:
            raise GivingUpError("the floor sensors see a mine, and there is no way back from it")
        is_mapped = partial(self._is_mapped, waiting.finds)
        return [self._until(is_mapped, "the map is silent"), partial(self._release, waiting)]

    def _release(self, waiting: GuardState) -> Steps:
        self.send(Release(alarms=waiting.alarms))
        return [self._until(partial(self._guard_has_left, waiting), "the guard is silent")]

    # Waiting

    def _until(self, condition: Condition, complaint: str) -> Step:
        return partial(self._wait, condition, complaint, None, 0.0)

    def _until_alarm_or(self, condition: Condition, complaint: str = _STUCK) -> Step:
        return self._until(partial(self._is_alarmed_or, condition), complaint)

    def _wait(self, condition: Condition, complaint: str, place: Point | None, deadline: float) -> Steps:
        """The deadline moves on whenever the robot does."""
        if condition():
            return []
        if place is None or math.dist(place, self.here) > _PROGRESS:
            place, deadline = self.here, self.now + self.patience
        if self.now > deadline:
            is_silent = self.now - self._posed_at > self.patience / 2
            raise GivingUpError("the robot is silent" if is_silent else complaint)
        return [pause, partial(self._wait, condition, complaint, place, deadline)]

    # What it waits for

    def _is_alarmed_or(self, condition: Condition) -> bool:
        return self.is_alarmed or condition()

    def _is_at_rest(self, since: float = 0.0) -> bool:
        return self._posed_at - max(self._stirred_at, since) > _REST

    def _is_over(self, leg: Path, is_unsure: Condition, patient_until: float) -> bool:
        left = math.dist(self.here, leg.points[-1])
        # The pilot stalls when it is level with the end, and beside it.
        return is_unsure() or left < _ARRIVED or (left < 4 * _ARRIVED and self._is_at_rest(patient_until))

    def _miss(self, heading: float) -> float:
        return wrap_angle(heading - self.pose.heading)

    def _is_committed(self, heading: float) -> bool:
        return abs(self._miss(heading)) < _COMMITTED

    def _has_turned(self, side: float, heading: float) -> bool:
        return side * self._miss(heading) < _FACING

    def _has_fix(self) -> bool:
        return self.fix.number == self.sweeps

    def _has_pose_after(self, stamp: float) -> bool:
        return self._posed_at > stamp

    def _is_mapped(self, finds: int) -> bool:
        return self.router.map.finds == finds

    def _guard_waits(self) -> bool:
        return self.guard.phase == "waiting"

    def _guard_has_left(self, state: GuardState) -> bool:
        return self.guard != state
