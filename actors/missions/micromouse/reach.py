"""The mission of reaching a maze's goal: when to drive on, when to wait, and when it is over.

Its patience is spent only while poses arrive. When everything falls silent at once a link is down, the
motors have stopped by themselves, and the mouse goes on when the link returns.
"""

import math

from clew.actors.missions.micromouse.evidence import Evidence
from clew.actors.missions.micromouse.look_around import GLANCE, PEER, WIGGLE, LookAround
from clew.actors.missions.micromouse.maze_locator import KNOWN_DELAY
from clew.actors.missions.micromouse.navigator import Navigator
from clew.schemas import Maze, Wall
from clew.schemas.calibration import Learned
from clew.schemas.maze import Cell
from clew.schemas.maze_recall import contradicts, fill_in
from clew.schemas.path import Path
from clew.schemas.progress import Glimpse, Progress

REACHED = "reached the goal"

_LONGEST_TICK = 0.2  # seconds that a gap between poses counts for
_FRESH_VIEW = 0.5  # seconds without a picture after which the path grows no more
_COVERED = 50  # blank pictures in a row
_AT_REST = (0.01, 0.15)  # speed and turn rate
_RESTED = 0.1
_RECKONED, _VAGUE = 1 / 30, 1 / 14  # cells of standard deviation: to drive on unconfirmed, and to stop for
_BETWEEN_GLANCES = 2  # cells
_BEFORE_PEERING = 8  # pictures
_MOST_WIGGLES = 2  # after which it sets off slowly, if only the camera is known
_AIMLESS = 4  # moves for each cell of the maze, with no wall newly known
_UNSURE = 3.0  # seconds that it waits in the goal for evidence


class ReachMission:
    """Feed it reports of progress until `outcome` says why the mission is over.

    `recalled` is a map from an earlier run, which is forgotten whole if a wall contradicts it or it leaves
    no route. Without `trust`, its gaps must be seen again before the mouse drives through them.
    """

    def __init__(
        self, navigator: Navigator, patience: float, recalled: Maze | None = None, trust: bool = False
    ) -> None:
        self.navigator, self.patience, self.recalled = navigator, patience, recalled
        self._trust, self._sensed, self._rules = trust, navigator.maze, navigator.maze.rules
        self.evidence = Evidence(self._rules.scale.cell)
        self.learned: Learned | None = None
        """If set, the mouse wiggles in its first cell until this holds enough to set off by."""
        self.outcome: str | None = None
        self.has_reached = False
        self._clock = 0.0
        self._posed_at = math.inf
        self._pictured_at = self._saw_at = self._fitted_at = self._advanced_at = self._moved_at = 0.0
        self._frame_period = 0.1
        self._blanks = self._wiggles = self._moves = self._glanced_after = self._learned_after = 0
        self._fewest_unknown = math.inf
        self._has_set_off = self._has_peered = False
        self._look: LookAround | None = None
        self._end = navigator.end

    def set_map(self, sensed: Maze) -> None:
        self._sensed = sensed
        unknown = sensed.vertical.tobytes().count(Wall.UNKNOWN) + sensed.horizontal.tobytes().count(
            Wall.UNKNOWN
        )
        if unknown < self._fewest_unknown:
            self._fewest_unknown, self._learned_after = unknown, self._moves
        if self.recalled and contradicts(sensed, self.recalled):
            self._forget()
        self.navigator.set_map(fill_in(sensed, self.recalled, self._trust) if self.recalled else sensed)

    def path(self) -> Path:
        return self._look.path() if self._look else self.navigator.path()

    def update(self, stamp: float, pose: Progress) -> bool:
        """Say whether the path changed."""
        self._clock += min(max(stamp - self._posed_at, 0.0), _LONGEST_TICK)
        self._posed_at = stamp
        if pose.glimpses:
            period = min((self._clock - self._pictured_at) / len(pose.glimpses), _FRESH_VIEW)
            self._frame_period += 0.1 * (period - self._frame_period)
        for glimpse in pose.glimpses:
            self._see(glimpse, pose.sigma)
        if abs(pose.speed) > _AT_REST[0] or abs(pose.turn_rate) > _AT_REST[1]:
            self._moved_at = self._clock
        can_see = self._clock - self._saw_at < _FRESH_VIEW
        changed = self._look_around(pose, can_see)
        if self._has_set_off and not self._look:
            may_advance = can_see and not (self.evidence.has_many_misfits or self._needs_glance(pose))
            changed |= self._steer(pose, may_advance)
        if self._cell != self._end:
            self._moves, self._has_peered = self._moves + 1, False
            self.evidence.enter_cell()
        # Time spent waiting for the camera is not held against the wheels.
        if self._cell != self._end or not can_see:
            self._end, self._advanced_at = self._cell, self._clock
        if self._rules.scale.cell_at(pose.x, pose.y) in self._rules.goals and not self.evidence.doubt(pose):
            self.has_reached = True
        self.outcome = self._judge(pose)
        return changed

    @property
    def _cell(self) -> Cell:
        """While this changes, the mouse is making headway."""
        return self.navigator.end

    @property
    def _is_at_rest(self) -> bool:
        return self._clock - self._moved_at > _RESTED

    @property
    def _is_calibrated(self) -> bool:
        learned = self.learned
        if learned is None or learned.camera is None:
            return learned is None
        is_timed = learned.motors is not None and learned.sigmas.get("delay", 0.0) < KNOWN_DELAY
        return is_timed or self._wiggles > _MOST_WIGGLES

    def _forget(self) -> None:
        self.recalled = None

    def _look_around(self, pose: Progress, can_see: bool) -> bool:
        """Begin or go on with any turns on the spot that are needed, and say whether the path changed."""
        navigator, changed = self.navigator, bool(self._look and self._look.update(self._clock, pose))
        if changed and self._look and (self._look.is_over or (not self._has_set_off and self._is_calibrated)):
            self._look = None
        if self._look:
            return changed
        self._has_set_off |= self._is_calibrated
        if not (can_see and self._saw_at):
            return changed
        if not self._has_set_off:
            turns, self._wiggles = WIGGLE, self._wiggles + 1
        elif not self._is_waiting(pose):
            return changed
        elif self._needs_glance(pose):
            turns, self._glanced_after = GLANCE, self._moves
        elif not self._has_peered and navigator.looks >= _BEFORE_PEERING and navigator.awaits_wall:
            turns, self._has_peered = PEER, True
        else:
            return changed
        self._look = LookAround(turns, self._rules, navigator.end, navigator.facing)
        return True

    def _is_waiting(self, pose: Progress) -> bool:
        return abs(pose.speed) < 10 * _AT_REST[0] and self.navigator.has_arrived(pose)

    def _needs_glance(self, pose: Progress) -> bool:
        is_vague = pose.sigma > _VAGUE * self._rules.scale.cell
        return is_vague and self._moves - self._glanced_after >= _BETWEEN_GLANCES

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

    def _see(self, glimpse: Glimpse, sigma: float) -> None:
        self._pictured_at = self._clock
        self._blanks = self._blanks + 1 if glimpse.blind else 0
        if glimpse.blind:
            return
        self._saw_at = self._clock
        if glimpse.agrees is not None:
            self._fitted_at = self._clock
        if self._has_set_off:
            self.evidence.see(glimpse)
        if glimpse.agrees is not False and not self._look:
            self.navigator.see(glimpse, glimpse.agrees or sigma < _RECKONED * self._rules.scale.cell)

    def _judge(self, pose: Progress) -> str | None:
        if why := self.evidence.why_lost(pose):
            self.has_reached = False
            return f"the mouse is lost: {why}"
        if self._is_at_rest and (outcome := self._judge_at_rest(pose)):
            return outcome
        if self._clock - self._pictured_at > self.patience:
            return f"the camera is silent: no picture has come in time for {self.patience:g} s"
        if self._moves - self._learned_after > _AIMLESS * self._rules.columns * self._rules.rows + 20:
            return "the mouse is going in circles: the camera reads some wall now one way, now the other"
        return self._why_halted() if self._clock - self._advanced_at > self.patience else None

    def _judge_at_rest(self, pose: Progress) -> str | None:
        navigator = self.navigator
        if self._blanks >= _COVERED:
            return "the camera shows nothing: it is covered, or the maze is dark"
        if self._look or not self._has_set_off:
            return None
        if outcome := self._conclude(pose):
            if not (doubt := self.evidence.doubt(pose)):
                return outcome
            is_over = self._clock - self._moved_at > _UNSURE
            return f"the mouse is not sure where it has stopped: {doubt}" if is_over else None
        if navigator.has_route:
            return None
        if navigator.has_unreadable_walls:
            return "there is no route to the goal, unless past a wall that the camera cannot make out"
        return "there is no route to the goal: walls close every way"

    def _why_halted(self) -> str:
        is_moving = self._clock - self._moved_at < self.patience / 2
        if (is_moving and not self._has_set_off) or self._clock - self._fitted_at > self.patience / 2:
            return (
                "the camera cannot make out the maze: check its height, pitch and field of view in the "
                "robot's file, and the light"
            )
        return f"the mouse is stuck: it has not reached another cell for {self.patience:g} s"
