"""Follows a path, searches for it, and goes round obstacles: chapter 6 of Chatterjee et al. (2013).

Each activity is a generator that reads the newest senses and yields a drive command for each moment.
"""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from clew.actors.missions.line import scanning, steering
from clew.actors.missions.line.steering import Drive
from clew.schemas import Pose, wrap_angle
from clew.schemas.arena import Errand
from clew.schemas.line import END_ROW, Activity, LineSighting

Rules = Callable[[Mapping[str, float]], Mapping[str, float]]

STILL = 0.0, 0.0
_NEWEST_WEIGHT = 0.25  # k1 of equation 6.7
_SEARCH_STEP = math.radians(10)
_WAY_BACK = math.radians(150)
_AHEAD = 14  # pixels from the middle within which a path is ahead; more than a step of the search
_RETURN_ANGLE = math.radians(50)
_FEELERS = np.radians(np.arange(0, 46, 5)).tolist()
_LONGEST_DETOUR, _FURTHEST_OVER = 4.0, 0.7
_STUCK_SECONDS = 10.0
_AT_START = 0.3
_LONGEST_RUN_ON = 0.2  # beyond the row at which a path is seen to end


class MissionError(Exception):
    """The errand cannot be done, for the reason given."""


@dataclass(frozen=True)
class Habits:
    """`row_distances` says how far ahead of the axle each row of the picture meets the floor."""

    steer: Rules
    avoid: Rules
    speed: float
    turn_length: float
    track: float
    row_distances: Sequence[float]
    search: bool
    radius: float
    margin: float
    alarm: float
    wait: float


class Navigator:
    """Keep its senses up to date, and take each command from `run`, which returns when the errand is done."""

    def __init__(self, habits: Habits, warn: Callable[[str], None]) -> None:
        self.habits, self._warn = habits, warn
        self.errand = Errand()
        self.now = self.driven = 0.0
        self.pose = Pose(x=0, y=0, heading=0)
        self.obstacles = np.empty((0, 2))  # in the robot's frame
        self.sweeps = 0
        self.activity: Activity = "following"
        self.detours = self.searches = 0
        self._sighting, self._seen_at, self._lean = LineSighting(), -math.inf, 0.0
        self._path_until = math.inf  # how far it will have driven at the end of what it last saw of the path

    def see(self, sighting: LineSighting, stamp: float) -> None:
        self._sighting, self._seen_at = sighting, stamp
        if self._on_path():
            self._path_until = self.driven + self.habits.row_distances[sighting.top]
        if sighting.offset is not None:
            self._lean += _NEWEST_WEIGHT * (sighting.lean - self._lean)

    def run(self) -> Generator[Drive, None, None]:
        goals, start = self.errand.goals, (self.errand.start.x, self.errand.start.y)
        # With no goal it goes to and fro for as long as it may search, as in the book.
        returns = int(math.dist(goals[-1], start) < _AT_START) if goals else math.inf
        if not self._sighting.found and (yield from self._search(math.tau)) is None:
            raise MissionError("there is no path in sight. Check the `line` colour and the camera")
        while True:
            yield from self._follow()
            if (yield from self._run_on()):
                continue
            turned = yield from self._search(math.tau if returns else _WAY_BACK)
            if turned is None:
                break
            returns -= turned > _WAY_BACK
        if goals and returns:
            why = "was not found again" if self.habits.search else "`search` is off"
            raise MissionError(f"the path ended and {why}")
        # The wheels' idea of the heading drifts without bound, so only the distance driven can show this.
        if goals and (short := math.dist(start, goals[-1]) - 1.05 * self.driven) > _AT_START:
            raise MissionError(f"the path ended at least {short:.1f} m from the goal")

    def _follow(self) -> Generator[Drive, None, None]:
        while self._on_path():
            if self._obstructed():
                yield from self._give_way()
            else:
                self.activity = "following"
                yield self._drive(self.habits.steer(steering.widths(self._sighting)), self.habits.speed)

    def _run_on(self) -> Generator[Drive, None, bool]:
        """Straight to where the path was last seen to reach. True if it carries on after all."""
        usual = self.driven + self.habits.row_distances[END_ROW]
        # A long path that is gone from one picture to the next has not ended, and says nothing of where.
        until = self._path_until if self._path_until < usual + _LONGEST_RUN_ON else usual
        self.activity, latest = "running on", self.now + _STUCK_SECONDS
        while self.driven < until and self.now < latest:
            if self._obstructed():  # a low thing hides the path before the detectors feel it
                yield from self._give_way()
                return True
            yield self.habits.speed / 2, 0.0
            if self._on_path():
                return True
        return False

    def _search(self, most: float) -> Generator[Drive, None, float | None]:
        """Turn in steps to the side where the path has lately been. The angle to it, if it is found."""
        side, heading = 1 if self._lean > 0 else -1, self.pose.heading
        self.searches += self.habits.search
        for step in range(1, round(most / _SEARCH_STEP) + 1):
            if not self.habits.search:
                break
            self.activity, latest = "searching", self.now + _STUCK_SECONDS
            while (
                rest := side * wrap_angle(heading + side * step * _SEARCH_STEP - self.pose.heading)
            ) > 0.03:
                if self.now > latest:
                    raise MissionError("the wheels do not turn, or their counts do not change")
                yield 0.0, side * min(1.2, 0.3 + 6 * rest)
            stopped = self.now
            while self._seen_at < stopped:
                yield STILL
            if self._path_is_ahead():
                return step * _SEARCH_STEP
        return None

    def _give_way(self) -> Generator[Drive, None, None]:
        """Ask for the obstacle to be taken away, and look all round meanwhile."""
        self._warn("Obstacle ahead. Please clear the path.")
        self.activity, since, sweeps = "waiting", self.now, self.sweeps
        while self.now < since + self.habits.wait or self.sweeps < sweeps + 2:
            yield STILL
            if not self._blocked(slack=0.05):
                return
            if self.now > since + self.habits.wait + 3 * _STUCK_SECONDS:
                raise MissionError("the ranger's head does not turn")
        self.detours += 1
        yield from self._detour()

    def _detour(self) -> Generator[Drive, None, None]:
        """Away from the obstacle by the rules, then round it and across the path's line beyond it."""
        self.activity, habits, origin, began = "avoiding", self.habits, self.pose, self.driven
        obstacle = scanning.clear_ahead(self.obstacles, habits.radius + habits.margin)
        side, moved, moved_at = 0.0, self.driven, self.now
        while True:
            along, beside = origin.to_robot(np.array([self.pose.x, self.pose.y])).tolist()
            turned = wrap_angle(self.pose.heading - origin.heading)
            if along > min(obstacle, habits.alarm) and self._path_is_ahead() and not self._blocked():
                return
            if self.driven > moved + 0.03:
                moved, moved_at = self.driven, self.now
            if self.now > moved_at + _STUCK_SECONDS or along < -habits.alarm:
                raise MissionError("an obstacle leaves no way round")
            if self.driven > began + _LONGEST_DETOUR or side * beside < -_FURTHEST_OVER:
                raise MissionError("the path was not found again behind an obstacle")
            outputs = habits.avoid(scanning.groups(self.obstacles, habits.radius + habits.margin))
            speed, turn_rate = self._drive(outputs, habits.speed / 2)
            if not side and abs(beside) > habits.radius:
                side = math.copysign(1, beside)
            if not self._blocked():
                wanted = -(side or math.copysign(1, turned)) * _RETURN_ANGLE - turned
                turn_rate = habits.speed / 2 * self._free_towards(wanted) / habits.turn_length
            yield speed if self._room() > 0 else 0.0, turn_rate

    def _free_towards(self, wanted: float) -> float:
        """As much of this turn as never points the robot at an obstacle."""
        free, half_width = 0.0, self.habits.radius + 1.2 * self.habits.margin
        for feeler in _FEELERS:
            bearing = math.copysign(min(feeler, abs(wanted)), wanted)
            if scanning.clear_ahead(self.obstacles, half_width, bearing) < 1.1 * self.habits.alarm:
                break
            free = bearing
        return free

    def _drive(self, outputs: Mapping[str, float], top_speed: float) -> Drive:
        return steering.drive(outputs, top_speed, self.habits.turn_length, self.habits.track)

    def _on_path(self) -> bool:
        return self._sighting.offset is not None and not self._sighting.ends

    def _path_is_ahead(self) -> bool:
        return self._on_path() and abs(self._sighting.offset or 0) < _AHEAD

    def _obstructed(self) -> bool:
        """Blocked, and by something other than a wall that stands well beyond a corner or an end."""
        ahead = scanning.clear_ahead(self.obstacles, width := self.habits.radius + self.habits.margin)
        return ahead < min(self.habits.alarm, max(self._path_until - self.driven, 0) + width + 0.03)

    def _blocked(self, slack: float = 0.0) -> bool:
        half_width = self.habits.radius + self.habits.margin + slack / 2
        return scanning.clear_ahead(self.obstacles, half_width) < self.habits.alarm + slack

    def _room(self) -> float:
        """How far it may creep on before it is too near to something."""
        return (
            scanning.clear_ahead(self.obstacles, self.habits.radius) - self.habits.radius - self.habits.margin
        )
