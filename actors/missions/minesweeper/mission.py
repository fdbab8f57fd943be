"""The PC's program in Karlsson et al. 2014: locate, plan, drive, and plan again after each mine."""

import math
from collections import deque
from dataclasses import dataclass

from clew.actors.missions.minesweeper.coverage import Coverage
from clew.actors.missions.minesweeper.moves import GivingUpError, Move, Moves
from clew.actors.missions.minesweeper.routes import arc_radius
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import NextGoal
from clew.schemas.path import Point

_BLIND_SWEEPS = 3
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


class Mission:
    """`run` yields whenever it waits for news, and returns the reason why it is over."""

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

    @property
    def is_done(self) -> bool:
        """Whether something was asked for, and all of it has been achieved."""
        return not (self._is_busy or self.skipped) and bool(self.reached or self.orders.cover)

    def run(self) -> Move[str]:
        try:
            yield from self._locate(until_fixed=True)
            yield from self._visit_goals()
            if self.orders.cover:
                yield from self._cover()
            yield from self._moves.halt()
            while self.orders.wait or self.goals:
                yield from self._visit_goals()
                self._is_busy = False
                yield
        except GivingUpError as error:
            return str(error)
        self._is_busy = False
        if self.skipped:
            return "; ".join(self.skipped)
        if self.orders.cover:
            return "covered the field"
        return "reached every goal" if self.reached else "there is no goal"

    def _visit_goals(self) -> Move[None]:
        moves = self._moves
        while self.goals:
            goal, self._is_busy = self.goals.popleft(), True
            trouble = yield from self._travel(goal)
            while not trouble and self._may_have_missed(goal):
                yield from self._locate()
                trouble = yield from self._travel(goal)
            if trouble:
                self.skipped.append(f"{trouble} the goal at {goal[0]:.2f}, {goal[1]:.2f}")
            else:
                self.reached += 1
            moves.send(NextGoal(at=None))
            yield from moves.halt()

    def _cover(self) -> Move[None]:
        moves = self._moves
        coverage = Coverage(moves.router, self._chassis)
        while stretch := coverage.next(moves.here):
            finds = moves.guard.finds
            for end in stretch.start, stretch.end:
                if (yield from self._travel(end, until_find=True)):
                    break
            if moves.guard.finds == finds:
                coverage.drop(stretch)
        moves.send(NextGoal(at=None))

    def _travel(self, goal: Point, until_find: bool = False) -> Move[str]:
        """Returns nothing if it got there, or else what went wrong."""
        moves, within, finds = self._moves, self.orders.reach / 2, self._moves.guard.finds
        for _ in range(self._tries):
            if moves.is_alarmed:
                yield from moves.halt()
            if until_find and moves.guard.finds > finds:
                return "a mine lies before"
            if self._is_unsure():
                yield from self._locate()
            if math.dist(moves.here, goal) <= within:
                return ""
            if not (route := moves.router.route(moves.here, goal, within)):
                return "there is no way to"
            moves.send(NextGoal(at=goal, route=tuple(route)))
            if (yield from self._drive(route)) and math.dist(moves.here, route[-1]) <= within:
                return ""
        return "gave up on"

    def _drive(self, route: list[Point]) -> Move[bool]:
        moves = self._moves
        while len(route) > 1:
            yield from moves.face(route[1], self._glance)
            leg = moves.router.first_leg([moves.here, *route[1:]], self._radius if self.orders.arcs else 0)
            if not (yield from moves.follow(leg, self._is_unsure)):
                return False
            route = route[len(leg.points) - 1 :]
        return True

    def _locate(self, until_fixed: bool = False) -> Move[None]:
        """Beacons that are in sight but give no fix, as on their circle, are no reason to stay."""
        for _ in range(_BLIND_SWEEPS):
            fix = yield from self._moves.sweep()
            if fix.pose or (fix.seen >= 3 and not until_fixed):
                return
        if fix.seen < 3:
            raise GivingUpError(f"the camera sees {fix.seen} of the beacons, and needs 3")

    def _is_unsure(self) -> bool:
        moves, orders = self._moves, self.orders
        driven = moves.since_sweep
        return driven > orders.sweep_every or (driven > _LEAST_HOP and moves.doubt > orders.doubt)

    def _may_have_missed(self, goal: Point) -> bool:
        moves = self._moves
        return (
            moves.since_sweep > _LEAST_HOP
            and math.dist(moves.here, goal) + 2 * moves.doubt > self.orders.reach
        )
