"""The PC's program in Karlsson et al. 2014: locate, plan, drive, and plan again after each mine."""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial

from clew.actors.control.watch import doubt_of_arrival
from clew.actors.missions.minesweeper.coverage import Coverage, Stretch
from clew.actors.missions.minesweeper.moves import GivingUpError, Moves
from clew.actors.missions.minesweeper.routes import arc_radius
from clew.actors.planning.agenda import Agenda, Steps, pause
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import NextGoal
from clew.schemas.path import Point

_BLIND_SWEEPS = 3
_CHECKS = 2  # sweeps at a goal of which it is not sure
_FRESH = 0.1  # metres since a sweep, within which its fix still vouches for a goal
_LEAST_HOP = 0.2  # between sweeps, since one near the beacons' circle may leave the doubt as it was
_TRIES_PER_METRE = 40  # of the field's diagonal, for each goal


@dataclass(frozen=True)
class Orders:
    reach: float = 0.05
    doubt: float = 0.013
    sweep_every: float = 1.0
    arcs: bool = True
    cover: bool = False
    wait: bool = False


@dataclass
class _Trip:
    goal: Point
    within: float
    tries: int
    most_finds: float
    """One more find than this ends it."""


class Mission:
    """Call `go_on` whenever there is news."""

    def __init__(
        self, errand: BeaconErrand, chassis: Chassis, track: float, moves: Moves, orders: Orders
    ) -> None:
        self.goals, self.orders = deque(errand.goals), orders
        self.reached = 0
        self.skipped: list[str] = []
        self._is_busy = True
        self._moves, self._chassis = moves, chassis
        self._radius = arc_radius(chassis, track)
        # From the end of the row of sensors round to the wheel's own axis.
        self._glance = math.atan2(chassis.sensors_ahead, chassis.half_row)
        self._tries = math.ceil(_TRIES_PER_METRE * math.dist(errand.bounds[:2], errand.bounds[2:]))
        self._trouble = ""  # what went wrong on the last trip
        locate = partial(self._locate, until_fixed=True)
        self._agenda = Agenda(locate, self._visit_goals, self._cover, moves.halt, self._stand_by)

    @property
    def is_done(self) -> bool:
        """Whether something was asked for, and all of it has been achieved."""
        return not (self._is_busy or self.skipped) and bool(self.reached or self.orders.cover)

    def go_on(self) -> str | None:
        """The reason why it is over, once it is."""
        try:
            if self._agenda.advance():
                return None
        except GivingUpError as error:
            return str(error)
        self._is_busy = False
        if self.skipped:
            return "; ".join(self.skipped)
        if self.orders.cover:
            return "covered the field"
        return "reached every goal" if self.reached else "there is no goal"

    def _stand_by(self) -> Steps:
        if self.orders.wait or self.goals:
            return [self._visit_goals, self._rest, self._stand_by]
        return []

    def _rest(self) -> Steps:
        self._is_busy = False
        return [pause]

    # Goals

    def _visit_goals(self) -> Steps:
        if not self.goals:
            return []
        goal, self._is_busy = self.goals.popleft(), True
        return [partial(self._travel, goal), partial(self._tick_off, goal), self._visit_goals]

    def _tick_off(self, goal: Point, checks: int = _CHECKS) -> Steps:
        named, moves = f"the goal at {goal[0]:.2f}, {goal[1]:.2f}", self._moves
        doubt = doubt_of_arrival(moves.pose, goal, self.orders.reach)
        if self._trouble:
            self.skipped.append(f"{self._trouble} {named}")
        # Wheels that spin leave the covariance small, so the beacons must bear the pose out.
        elif checks and (doubt or moves.since_sweep > _FRESH or moves.fix.pose is None):
            return [self._locate, partial(self._travel, goal), partial(self._tick_off, goal, checks - 1)]
        elif doubt:
            self.skipped.append(f"it may have missed {named}: {doubt}")
        else:
            self.reached += 1
        self._moves.send(NextGoal(at=None))
        return [self._moves.halt]

    # Covering the field

    def _cover(self) -> Steps:
        return self._next_stretch(Coverage(self._moves.router, self._chassis)) if self.orders.cover else []

    def _next_stretch(self, coverage: Coverage) -> Steps:
        moves = self._moves
        if not (stretch := coverage.next(moves.here)):
            moves.send(NextGoal(at=None))
            return []
        return [
            partial(self._travel, stretch.start, until_find=True),
            partial(self._scan, stretch),
            partial(self._drop_if_clear, coverage, stretch, moves.guard.finds),
            partial(self._next_stretch, coverage),
        ]

    def _scan(self, stretch: Stretch) -> Steps:
        return [] if self._trouble else self._travel(stretch.end, until_find=True)

    def _drop_if_clear(self, coverage: Coverage, stretch: Stretch, finds: int) -> Steps:
        if self._moves.guard.finds == finds:
            coverage.drop(stretch)
        return []

    # One trip

    def _travel(self, goal: Point, until_find: bool = False) -> Steps:
        """Leaves `_trouble` empty if it gets there."""
        most_finds = self._moves.guard.finds if until_find else math.inf
        return self._try(_Trip(goal, self.orders.reach / 2, self._tries, most_finds))

    def _try(self, trip: _Trip) -> Steps:
        if not trip.tries:
            return self._end_trip("gave up on")
        trip.tries -= 1
        get_ready = partial(self._get_ready, trip)
        return [self._moves.halt, get_ready] if self._moves.is_alarmed else [get_ready]

    def _get_ready(self, trip: _Trip) -> Steps:
        if self._moves.guard.finds > trip.most_finds:
            return self._end_trip("a mine lies before")
        set_off = partial(self._set_off, trip)
        return [self._locate, set_off] if self._is_unsure() else [set_off]

    def _set_off(self, trip: _Trip) -> Steps:
        moves = self._moves
        if math.dist(moves.here, trip.goal) <= trip.within:
            return self._end_trip()
        if not (route := moves.router.route(moves.here, trip.goal, trip.within)):
            return self._end_trip("there is no way to")
        moves.send(NextGoal(at=trip.goal, route=tuple(route)))
        return self._drive(trip, route)

    def _drive(self, trip: _Trip, route: list[Point]) -> Steps:
        moves = self._moves
        if len(route) > 1:
            return [partial(moves.face, route[1], self._glance), partial(self._follow_leg, trip, route)]
        return self._end_trip() if math.dist(moves.here, route[-1]) <= trip.within else self._try(trip)

    def _follow_leg(self, trip: _Trip, route: list[Point]) -> Steps:
        moves = self._moves
        leg = moves.router.first_leg([moves.here, *route[1:]], self._radius if self.orders.arcs else 0)
        rest = route[len(leg.points) - 1 :]
        return [partial(moves.follow, leg, self._is_unsure), partial(self._end_leg, trip, rest)]

    def _end_leg(self, trip: _Trip, rest: list[Point]) -> Steps:
        return self._try(trip) if self._moves.is_alarmed or self._is_unsure() else self._drive(trip, rest)

    def _end_trip(self, trouble: str = "") -> Steps:
        self._trouble = trouble
        return []

    # Locating

    def _locate(self, until_fixed: bool = False, sweeps: int = _BLIND_SWEEPS) -> Steps:
        return [self._moves.sweep, partial(self._judge_fix, until_fixed, sweeps - 1)]

    def _judge_fix(self, until_fixed: bool, sweeps_left: int) -> Steps:
        """Beacons that are in sight but give no fix, as on their circle, are no reason to stay."""
        fix = self._moves.fix
        if fix.pose or (fix.seen >= 3 and not until_fixed):
            return []
        if sweeps_left:
            return self._locate(until_fixed, sweeps_left)
        if fix.seen < 3:
            raise GivingUpError(f"the camera sees {fix.seen} of the beacons, and needs 3")
        return []

    def _is_unsure(self) -> bool:
        moves, orders = self._moves, self.orders
        driven = moves.since_sweep
        return driven > orders.sweep_every or (driven > _LEAST_HOP and moves.doubt > orders.doubt)
