"""The mission of reaching a maze's goal: when to drive on, when to wait, and when it is over.

Its patience is spent only while poses arrive. When everything falls silent at once a link is down, the
motors have stopped by themselves, and the mouse goes on when the link returns.
"""

import math

from clew.actors.missions.micromouse.navigator import Navigator
from clew.schemas import Maze
from clew.schemas.maze import Cell
from clew.schemas.maze_recall import contradicts, fill_in
from clew.schemas.path import Path
from clew.schemas.progress import Glimpse, Progress

REACHED = "reached the goal"

_LONGEST_TICK = 0.2  # seconds that a gap between poses counts for
_FRESH_VIEW = 0.5  # seconds without a picture after which the path grows no more
_COVERED = 50  # blank pictures in a row
_LOST = 100  # pictures that contradict the pose, less those that confirm it
_AT_REST = (0.01, 0.15)  # speed and turn rate
_RESTED = 0.1


class ReachMission:
    """Feed it reports of progress until `outcome` says why the mission is over.

    `recalled` is a map from an earlier run, which is forgotten whole if a wall contradicts it or it leaves
    no route. Without `trust`, its gaps must be seen again before the mouse drives through them.
    """

    def __init__(
        self, navigator: Navigator, patience: float, recalled: Maze | None = None, trust: bool = False
    ) -> None:
        self.navigator, self.patience, self.recalled = navigator, patience, recalled
        self._trust, self._sensed = trust, navigator.maze
        self.outcome: str | None = None
        self._clock = 0.0
        self._posed_at = math.inf
        self._pictured_at = self._saw_at = self._advanced_at = self._moved_at = 0.0
        self._blanks = self._contradictions = 0
        self._end = navigator.end

    def set_map(self, sensed: Maze) -> None:
        self._sensed = sensed
        if self.recalled and contradicts(sensed, self.recalled):
            self._forget()
        self.navigator.set_map(fill_in(sensed, self.recalled, self._trust) if self.recalled else sensed)

    def path(self) -> Path:
        return self.navigator.path()

    def update(self, stamp: float, pose: Progress) -> bool:
        """Say whether the path changed."""
        self._clock += min(max(stamp - self._posed_at, 0.0), _LONGEST_TICK)
        self._posed_at = stamp
        for glimpse in pose.glimpses:
            self._see(glimpse)
        if abs(pose.speed) > _AT_REST[0] or abs(pose.turn_rate) > _AT_REST[1]:
            self._moved_at = self._clock
        can_see = self._clock - self._saw_at < _FRESH_VIEW
        changed = self._steer(pose, may_advance=can_see and self._contradictions < _LOST / 4)
        # Time spent waiting for the camera is not held against the wheels.
        if self._cell != self._end or not can_see:
            self._end, self._advanced_at = self._cell, self._clock
        self.outcome = self._judge(pose)
        return changed

    @property
    def _cell(self) -> Cell:
        """While this changes, the mouse is making headway."""
        return self.navigator.end

    @property
    def _is_at_rest(self) -> bool:
        return self._clock - self._moved_at > _RESTED

    def _forget(self) -> None:
        self.recalled = None

    def _steer(self, pose: Progress, may_advance: bool) -> bool:
        changed = self.navigator.update(pose, may_advance)
        if self.recalled and not self.navigator.has_route:
            self._forget()
            self.navigator.set_map(self._sensed)
            changed |= self.navigator.update(pose, may_advance)
        return changed

    def _conclude(self, pose: Progress) -> str | None:
        """The outcome, if a mouse at rest has done what it set out to."""
        navigator = self.navigator
        return REACHED if navigator.end in navigator.goals and navigator.has_arrived(pose) else None

    def _see(self, glimpse: Glimpse) -> None:
        self._pictured_at = self._clock
        self._blanks = self._blanks + 1 if glimpse.blind else 0
        if glimpse.blind:
            return
        self._saw_at = self._clock
        if glimpse.agrees is False:
            self._contradictions += 1
        else:
            self._contradictions = max(self._contradictions - 2 * bool(glimpse.agrees), 0)
            self.navigator.see(glimpse)

    def _judge(self, pose: Progress) -> str | None:
        navigator = self.navigator
        if self._is_at_rest:
            if outcome := self._conclude(pose):
                return outcome
            if self._blanks >= _COVERED:
                return "the camera shows nothing: it is covered, or the maze is dark"
            if not navigator.has_route and navigator.has_unreadable_walls:
                return "there is no route to the goal, unless past a wall that the camera cannot make out"
            if not navigator.has_route:
                return "there is no route to the goal: walls close every way"
        if self._clock - self._pictured_at > self.patience:
            return f"the camera is silent: no picture has come in time for {self.patience:g} s"
        if self._contradictions >= _LOST:
            return "the mouse is lost: what the camera shows does not fit where the wheels say it is"
        if self._clock - self._advanced_at > self.patience:
            return f"the mouse is stuck: it has not reached another cell for {self.patience:g} s"
        return None
