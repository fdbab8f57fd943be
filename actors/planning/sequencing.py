"""Takes a robot to its goals in turn, and calls one reached only on evidence.

Whenever it is unsure of its pose, its way or its arrival, the robot looks round: it turns on the spot in
steps, and rests after each for a sharp picture. After a few such setbacks it gives up, and says why.
"""

import math
from dataclasses import dataclass
from typing import Literal

from clew.schemas import PoseEstimate, wrap_angle
from clew.schemas.goals import Forget, Goal, GoalReached
from clew.schemas.path import Point

_LOOKS = 6  # in a whole turn
_FACING = math.radians(10)
_REST = 0.5  # seconds
_STALL = 6.0  # seconds without headway
_HEADWAY = 0.01  # metres or radians
_STILL = 0.02, 0.1  # metres and radians a second
_NO_ROUTE = 1.0  # seconds, for which one is waited out
_SIGMAS = 2.5  # by which a goal must lie within the tolerance
_LOST_HEADING = math.radians(15)
_PROGRESS = 0.5  # metres nearer to the goal, which forgive the setbacks so far
_KEPT = 0.5  # metres of map round the robot, which it could not see again


@dataclass(frozen=True)
class Standards:
    tolerance: float = 0.05
    witnesses: int = 0
    """How many landmarks must agree with the pose at a goal."""
    lost: float = 0.2
    """The position's standard deviation at which the robot stops."""
    setbacks: int = 4
    time_limit: float = 300.0


def position_sigma(pose: PoseEstimate) -> float:
    """In the direction in which it is largest."""
    xx, xy, _, _, yy, *_ = pose.covariance
    return math.sqrt((xx + yy) / 2 + math.hypot((xx - yy) / 2, xy))


class Sequencer:
    """`orders` gathers what is to be sent. A goal that is given up stays in `goals`, with a `failure`."""

    def __init__(self, standards: Standards, look_first: bool) -> None:
        self.standards = standards
        self.goals: list[Point] = []
        self.orders: list[Goal | GoalReached | Forget] = []
        self.failure: str | None = None
        self._state: Literal["idle", "looking", "driving", "confirming"] = "idle"
        self._must_look = look_first
        self._headings: list[float] = []
        self._witnesses: set[int] = set()
        self._has_witnessed, self._arrived_at = False, -math.inf
        self._refusal: tuple[float, float, str] | None = None  # its first and last moments
        self._moved_at = self._still_since = self._begun_at = self._ordered_at = 0.0
        self._moved_from: PoseEstimate | None = None
        self._setbacks, self._nearest = 0, math.inf

    def restart(self) -> None:
        """Call it when the first of the `goals` has changed."""
        self._state, self.failure = "idle", None
        self.orders.append(Goal())

    def witness(self, stamp: float, ids: list[int]) -> None:
        """These landmarks agreed with the pose."""
        self._has_witnessed |= bool(ids)
        if stamp >= self._arrived_at:
            self._witnesses.update(ids)

    def refuse(self, now: float, point: Point, reason: str) -> None:
        if self._state == "driving" and self.goals[:1] == [point]:
            goes_on = self._refusal is not None and now - self._refusal[1] < _NO_ROUTE
            self._refusal = self._refusal[0] if self._refusal and goes_on else now, now, reason

    def update(self, now: float, pose: PoseEstimate) -> None:
        if self.failure or not self.goals:
            return
        self._watch_motion(now, pose)
        if self._state == "idle":
            self._begun_at, self._setbacks, self._nearest = now, 0, math.inf
            if self._must_look:
                self._look(now, pose, "looking")
            else:
                self._drive(now, pose)
        elif now - self._begun_at > self.standards.time_limit:
            self._fail(f"the goal was not reached in {self.standards.time_limit:g} s")
        elif self._state == "driving":
            self._watch_drive(now, pose)
        elif self._state == "confirming" and self._has_rested(now) and self._is_there(pose):
            self.orders.append(GoalReached(point=self.goals.pop(0)))
            self.restart()
        else:
            self._watch_look(now, pose)

    def _watch_motion(self, now: float, pose: PoseEstimate) -> None:
        if abs(pose.speed) > _STILL[0] or abs(pose.turn_rate) > _STILL[1]:
            self._still_since = now
        step = pose.relative_to(self._moved_from or pose)
        if self._moved_from is None or max(math.hypot(step.x, step.y), abs(step.heading) / 10) > _HEADWAY:
            self._moved_at, self._moved_from = now, pose

    def _has_rested(self, now: float) -> bool:
        return now - max(min(self._still_since, self._moved_at + _REST), self._ordered_at) >= _REST

    def _watch_drive(self, now: float, pose: PoseEstimate) -> None:
        standards = self.standards
        if self._is_lost(pose):
            self._set_back(now, pose, self._why_lost())
        elif self._distance(pose) < max(standards.tolerance, 0.1) and self._has_rested(now):
            self._arrived_at, self._witnesses = now - _REST, set()
            self._look(now, pose, "confirming")
        elif self._refusal and self._refusal[1] - self._refusal[0] >= _NO_ROUTE:
            if self._setbacks:  # what closes the way may have moved since it was seen
                self.orders.append(Forget(beyond=_KEPT))
            self._set_back(now, pose, self._refusal[2])
        elif now - max(self._moved_at, self._ordered_at) > _STALL:
            self._set_back(
                now, pose, "the robot makes no headway: something holds it, or its motors are weak"
            )

    def _watch_look(self, now: float, pose: PoseEstimate) -> None:
        if abs(wrap_angle(pose.heading - self._headings[0])) > _FACING or not self._has_rested(now):
            if now - max(self._moved_at, self._ordered_at) > _STALL:
                self._fail("the robot does not turn as it is told: check its motors and encoders")
            return
        # Before the first step of a confirmation it only rests, for the landmarks that are in view already.
        if (
            self._state == "confirming"
            and len(self._headings) > _LOOKS
            and now < self._ordered_at + 2 * _REST
        ):
            return
        del self._headings[0]
        is_confirming = self._state == "confirming"
        is_beside = is_confirming and self._is_sure(pose) and self._setbacks < self.standards.setbacks - 1
        if self._headings and not is_beside:
            self._order(now, Goal(heading=self._headings[0]))
        elif is_confirming and not self._count_setback(pose):
            self._fail(self._why_unconfirmed(pose))
        else:
            self._drive(now, pose)

    def _is_sure(self, pose: PoseEstimate) -> bool:
        """Whether the evidence would do, were the robot right on the goal."""
        has_witnesses = len(self._witnesses) >= self.standards.witnesses
        return has_witnesses and _SIGMAS * position_sigma(pose) < 0.7 * self.standards.tolerance

    def _is_there(self, pose: PoseEstimate) -> bool:
        has_witnesses = len(self._witnesses) >= self.standards.witnesses
        return (
            has_witnesses
            and self._distance(pose) + _SIGMAS * position_sigma(pose) <= self.standards.tolerance
        )

    def _is_lost(self, pose: PoseEstimate) -> bool:
        return not (position_sigma(pose) <= self.standards.lost and pose.covariance[8] <= _LOST_HEADING**2)

    def _why_lost(self) -> str:
        if self.standards.witnesses and not self._has_witnessed:
            return "lost: no landmark of the map is seen where it should be. Check their ids and size"
        return "lost: the landmarks are out of sight or disagree with the wheels, which may be spinning"

    def _why_unconfirmed(self, pose: PoseEstimate) -> str:
        if len(self._witnesses) < self.standards.witnesses:
            found, needed = len(self._witnesses), self.standards.witnesses
            return f"the goal is not confirmed: of the {needed} landmarks needed, it sees {found} that agree"
        if self._is_sure(pose):
            return f"the robot stops {self._distance(pose):.3f} m from the goal, and gets no nearer"
        return (
            f"the goal is not confirmed: the position's standard deviation is {position_sigma(pose):.3f} m, "
            "too much for the tolerance. Add landmarks near it"
        )

    def _distance(self, pose: PoseEstimate) -> float:
        return math.dist((pose.x, pose.y), self.goals[0])

    def _count_setback(self, pose: PoseEstimate) -> bool:
        """Whether it may try again."""
        if self._distance(pose) < self._nearest - _PROGRESS:
            self._setbacks, self._nearest = 0, self._distance(pose)
        self._setbacks += 1
        return self._setbacks < self.standards.setbacks

    def _set_back(self, now: float, pose: PoseEstimate, reason: str) -> None:
        if self._count_setback(pose):
            self._look(now, pose, "looking")
        else:
            self._fail(reason)

    def _look(self, now: float, pose: PoseEstimate, state: Literal["looking", "confirming"]) -> None:
        self._state, self._headings, self._must_look = state, _round_from(pose.heading), False
        self._order(now, Goal(heading=self._headings[0]))

    def _drive(self, now: float, pose: PoseEstimate) -> None:
        self._state, self._refusal = "driving", None
        self._order(now, Goal() if self._is_lost(pose) else Goal(point=self.goals[0]))

    def _fail(self, reason: str) -> None:
        self.restart()
        self.failure = reason

    def _order(self, now: float, goal: Goal) -> None:
        self._ordered_at = now
        self.orders.append(goal)


def _round_from(heading: float) -> list[float]:
    return [wrap_angle(heading + math.tau * step / _LOOKS) for step in range(_LOOKS + 1)]
