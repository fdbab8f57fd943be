"""A path follower for a robot that can turn on the spot.

It steers for a point a little way ahead on the present line (as Onillon et al. 1995, section 3.2, but
without stopping), drives through gentle bends, and stops to turn at sharp ones. Its speed is such that
the robot stops in time even if every later command is lost or late.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from clew.actors.control.drive_model import DriveModel, Rest
from clew.schemas import DriveCommand, PoseEstimate, wrap_angle
from clew.schemas.drive import COMMAND_LIFETIME
from clew.schemas.path import Path, Point

_SPARE_LIFE = 0.1  # seconds that a command outlives its usual delay
# Commands that all come late by the spare life stretch an approach with this time constant by no more
# than the distance that it has left: that lateness, plus the time between commands, over ln 2.
_APPROACH = (_SPARE_LIFE + 0.02) / math.log(2)
_SETTLE = 0.05  # seconds in which the last of an error is closed
_STEERING = 0.1  # the same for the heading while driving
_SHARP = math.radians(25)
_ALIGNED = math.radians(3)
_ON_HEADING = math.radians(0.5)
_LONGEST_STEP = 0.05
# A stop or a turn is over only when this little of it is still prediction.
_UNSEEN_TOLERANCES = 4
_UNSEEN_TURN = math.radians(12)


@dataclass(frozen=True)
class Limits:
    """What the robot may do. The defaults suit a micromouse."""

    speed: float = 0.5
    acceleration: float = 3.0
    turn_rate: float = 9.0
    turn_acceleration: float = 70.0
    lookahead: float = 0.1
    """How far along the line the robot aims."""
    tolerance: float = 0.002
    """How near to a stopping point is near enough."""
    overrun: float = 0.01
    """How far beyond a stopping point the robot may get if commands fail."""


class _Line(NamedTuple):
    end: Point
    direction: float
    length: float

    def offsets(self, x: float, y: float) -> tuple[float, float]:
        """How far the end is ahead of a place, and how far the place is to the left of the line."""
        cos, sin = math.cos(self.direction), math.sin(self.direction)
        east, north = self.end[0] - x, self.end[1] - y
        return east * cos + north * sin, east * sin - north * cos

    def distance(self, x: float, y: float) -> float:
        ahead, left = self.offsets(x, y)
        return math.hypot(max(-ahead, ahead - self.length, 0.0), left)


def _line(start: Point, end: Point) -> _Line:
    return _Line(end, math.atan2(end[1] - start[1], end[0] - start[0]), math.dist(start, end))


class PathFollower:
    """Give it a path whenever there is a new one, and ask for a command with each pose."""

    def __init__(self, limits: Limits, model: DriveModel) -> None:
        self.limits, self.model = limits, model
        self._new_path: Path | None = None
        self._lines: list[_Line] = []  # those still to drive
        self._run_on: list[float] = []  # from the end of each to the next stop
        self._final_heading: float | None = None
        self._is_turning = False
        self._speed = self._turn_rate = 0.0
        self._commanded_at = -math.inf

    def follow(self, path: Path) -> None:
        """The robot joins the path at the nearest line; of lines equally near, at the first."""
        self._new_path = path

    def command(self, stamp: float, pose: PoseEstimate, now: float) -> DriveCommand:
        """The command to stamp with `now`, for a pose measured at `stamp`."""
        self.model.measure(stamp, pose)
        rest = self.model.rest(stamp, pose, now)
        if self._new_path:
            self._join(self._new_path, rest)
            self._new_path = None
        speed, turn_rate = self._wish(pose, rest, now - stamp + self.model.delay)

        seconds, self._commanded_at = now - self._commanded_at, now
        if seconds > COMMAND_LIFETIME:  # the motors have stopped meanwhile
            self._speed = self._turn_rate = 0.0
        seconds = min(seconds, _LONGEST_STEP)
        self._speed = _ramp(self._speed, speed, self.limits.acceleration * seconds)
        self._turn_rate = _ramp(self._turn_rate, turn_rate, self.limits.turn_acceleration * seconds)
        lifetime = min(self.model.delay + _SPARE_LIFE, COMMAND_LIFETIME)
        command = DriveCommand(speed=self._speed, turn_rate=self._turn_rate, lifetime=lifetime)
        self.model.record(now, command)
        return command

    def _join(self, path: Path, rest: Rest) -> None:
        lines = [_line(start, end) for start, end in pairwise(path.points) if start != end]
        if lines:
            distances = [round(line.distance(rest.x, rest.y), 6) for line in lines]
            lines = lines[distances.index(min(distances)) :]
        elif path.points and math.dist(rest[:2], path.points[0]) > self.limits.lookahead / 4:
            # A point that lies ahead or behind is reached without turning round.
            straight = _Line(path.points[0], rest.heading if path.heading is None else path.heading, 0.0)
            is_in_line = abs(straight.offsets(rest.x, rest.y)[1]) < self.limits.lookahead / 4
            is_near = straight.distance(rest.x, rest.y) < self.limits.lookahead
            lines = [straight if is_in_line and is_near else _line(rest[:2], path.points[0])]
        self._lines, self._final_heading = lines, path.heading
        self._run_on = [0.0] * len(lines)
        for index in reversed(range(len(lines) - 1)):
            if abs(wrap_angle(lines[index + 1].direction - lines[index].direction)) < _SHARP:
                self._run_on[index] = lines[index + 1].length + self._run_on[index + 1]

    def _wish(self, pose: PoseEstimate, rest: Rest, unseen: float) -> tuple[float, float]:
        """`unseen` is the time for which the commands sent do not yet show in the pose."""
        limits = self.limits
        while self._lines:
            line = self._lines[0]
            ahead, left = line.offsets(rest.x, rest.y)
            if self._run_on[0] and ahead < limits.lookahead / 2:
                del self._lines[0], self._run_on[0]
            elif abs(ahead) >= limits.tolerance:
                return self._drive(pose, rest, line, ahead + self._run_on[0], left, unseen)
            elif math.dist(rest[:2], (pose.x, pose.y)) > _UNSEEN_TOLERANCES * limits.tolerance:
                return 0.0, 0.0
            elif abs(left) > limits.lookahead / 2:  # level with the end, but far to its side
                self._lines[0] = _line(rest[:2], line.end)
            else:
                del self._lines[0], self._run_on[0]
                self._is_turning = True
        self._is_turning = True  # a new path starts with a turn into line
        if self._final_heading is None:
            return 0.0, 0.0
        error = wrap_angle(self._final_heading - rest.heading)
        return 0.0, self._spin(error) if abs(error) > _ON_HEADING else 0.0

    def _drive(
        self, pose: PoseEstimate, rest: Rest, line: _Line, to_stop: float, left: float, unseen: float
    ) -> tuple[float, float]:
        """Towards a stop that far along the line; backwards if it has been passed."""
        limits, sign = self.limits, math.copysign(1.0, to_stop)
        aim = line.direction - sign * math.atan2(left, limits.lookahead)
        error = wrap_angle(aim - rest.heading)
        if self._is_turning:
            unseen_turn = abs(rest.heading - pose.heading)
            self._is_turning = abs(error) > _ALIGNED or unseen_turn > _UNSEEN_TURN
        else:
            self._is_turning = abs(error) > 1.5 * _SHARP
        if self._is_turning:
            return 0.0, self._spin(error)

        room = abs(to_stop)
        speed = min(
            limits.speed,
            math.sqrt(2 * limits.acceleration * room),
            (room + limits.overrun) / (_APPROACH + self.model.delay),
            room / _SETTLE,
        )
        # Steering that is on its way may be lost, so the heading as measured must be safe to hold too.
        askew = max(abs(error), abs(wrap_angle(aim - pose.heading)))
        slowness = max(unseen / limits.lookahead, askew * (2 * unseen + _SPARE_LIFE) / limits.overrun)
        if speed * slowness > 1:
            speed = 1 / slowness
        turn_rate = error / (_STEERING + self.model.delay)
        return sign * speed, max(-limits.turn_rate, min(turn_rate, limits.turn_rate))

    def _spin(self, error: float) -> float:
        # Half way round either way is as short, and noise must not change the robot's mind.
        if abs(error) > math.pi - _SHARP and error * self._turn_rate < 0:
            error = -error
        braking = math.sqrt(2 * self.limits.turn_acceleration * abs(error))
        return math.copysign(min(self.limits.turn_rate, braking, abs(error) / _SETTLE), error)


def _ramp(present: float, wanted: float, step: float) -> float:
    """Gaining speed is gradual. Losing it is not, since the wanted speed is the highest that is safe."""
    if present * wanted < 0:
        present = 0.0
    return math.copysign(min(abs(wanted), abs(present) + step), wanted)
