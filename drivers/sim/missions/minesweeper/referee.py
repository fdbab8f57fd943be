"""Scores a simulated minesweeper."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from clew.drivers.sim.arena.referee import ArenaReferee
from clew.drivers.sim.missions.minesweeper.mines import Patch, is_mine, reachable
from clew.drivers.sim.path_error import PathError
from clew.runtime import on
from clew.schemas import Pose, Robot
from clew.schemas.arena import Scenery
from clew.schemas.minefield import Chassis
from clew.schemas.minesweeping import MineMap

_TREAD = 0.003  # a tyre touches the floor this far around each of five points across it
_MARKED = 0.03  # a mine is found if the map has a point this near to it


class MinefieldReferee(ArenaReferee):
    """Adds the mines that a wheel touched, those on the map, the goals within reach and odometry's error."""

    robot: Robot = Robot()
    chassis: Chassis = Chassis()
    reach: Annotated[float, Field(gt=0, description="how near a goal counts as there, in metres")] = 0.05

    # With no goals, the planner's word is the result too.
    _claims: ClassVar[dict[str, list[str]]] = {"reached_goal": ["reached_goal", "claimed_goal"]}

    def start(self) -> None:
        import scipy.ndimage  # noqa: F401 - slow to load, so before the clock starts

        super().start()
        across = (self.robot.wheels.track + self.chassis.tyre_width * np.linspace(-1, 1, 5)) / 2
        self._treads = np.column_stack([np.zeros(10), np.concatenate([across, -across])])
        self._half_width = float(across[-1])
        self._mines: list[Patch] = []
        self._within_reach: set[int] = set()
        self._hit: set[int] = set()
        self._marks = np.empty((0, 2))
        self._found = 0
        self._gap = math.inf
        self._odometry_error = PathError()

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self.known is None:
            self._mines = [Patch(thing) for thing in scenery.things if is_mine(thing)]
            grid = reachable(scenery.errand, scenery.things, self.chassis.radius)
            cells = enumerate(map(grid.cell_at, scenery.errand.goals))
            self._within_reach = {index for index, cell in cells if cell and grid.cells[cell]}
        super().scenery(scenery)

    @on
    def truth(self, pose: Pose) -> None:
        has_moved = pose != self.last
        super().truth(pose)
        self._odometry_error.add_truth(self.stamp, pose.x, pose.y)
        for index, mine in enumerate(self._mines if has_moved else ()):
            if mine.is_within(pose.x, pose.y, self._half_width + _TREAD + max(self._gap, 0)):
                gap = float(mine.distances(pose.to_world(self._treads)).min()) - _TREAD
                self._gap = min(self._gap, gap)
                if gap < 0:
                    self._hit.add(index)

    @on
    def odometry(self, pose: Pose) -> None:
        self._odometry_error.add_estimate(self.stamp, pose.x, pose.y)

    @on(keep="latest")
    def map(self, map: MineMap) -> None:
        if len(map.mines) > len(self._marks):
            self._marks = map.mines
            self._found = sum(bool(mine.distances(map.mines).min() < _MARKED) for mine in self._mines)

    def usual_limit(self) -> float:
        return 2400.0  # to cover a whole field takes about 730 s

    def results(self) -> dict[str, object]:
        scores = super().results()
        if self.known and not self.known.errand.goals:
            del scores["reached_goal"]  # with none, it is the planner's word that the work is done
        return scores | {
            "goals_reached": len(self.visited),
            "goals_missed": len(self._within_reach - self.visited),
            "mines_hit": len(self._hit),
            "mines_found": self._found,
            "mines": len(self._mines),
            "wheel_clearance": self._gap if self._gap < math.inf else None,
            "odometry_rmse": self._odometry_error.rmse,
        }
