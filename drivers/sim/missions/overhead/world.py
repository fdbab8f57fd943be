"""A simulated robot in a maze of tape."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.drivers.sim.arena.world import ArenaWorld
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.missions.overhead.arena import TapeArena, TapeScenery
from clew.drivers.sim.missions.overhead.random_maze import random_maze
from clew.drivers.sim.world import Body
from clew.runtime import Output, every
from clew.schemas.beliefs import Landmarks
from clew.schemas.overhead import Site


class OverheadWorld(ArenaWorld):
    """A robot on two servos in a maze of tape, from a file or at random. It picks up what it drives over."""

    world: TapeArena | None = None
    body: Body = 0.16
    flaws: DriveFlaws = DriveFlaws(wheel_mismatch=0.05, track_error=0.05, slip=0.005, lag=0.08, top_speed=0.2)
    catch: Annotated[float, Field(gt=0, description="a candy this near the axle's middle is caught")] = 0.05
    mark_error: Annotated[float, Field(ge=0, le=1, description="deviation of a mark from its told place")] = (
        0.002
    )

    scenery = Output(TapeScenery, truth=True, latched=True)
    errand = Output(Site, latched=True)
    candies = Output(Landmarks, truth=True)  # those still on the floor

    def invent(self) -> TapeArena:
        return random_maze(self.rng)

    def start(self) -> None:
        self._laid: TapeScenery | None = None
        super().start()
        assert isinstance(self.arena, TapeArena)
        self._candies = list(self.arena.candies)
        self._show_candies()

    @every(10.0)
    def announce(self) -> None:
        if self._laid is None:
            site = self._scenery.errand
            assert isinstance(site, Site)
            marks = {
                number: tuple((spot + self.rng.normal(0, self.mark_error, 2)).tolist())
                for number, spot in site.marks.items()
            }
            self._laid = TapeScenery(
                **dict(self._scenery) | {"errand": site.model_copy(update={"marks": marks})}
            )
        self.scenery.send(self._laid)

    @every(0.2)
    def move(self) -> None:
        """Other robots are slow, so they are moved seldom."""
        super().move()

    @every(0.06)
    def pick_up(self) -> None:
        pose = self._drive.pose
        left = [candy for candy in self._candies if math.dist(candy, (pose.x, pose.y)) > self.catch]
        if left != self._candies:
            self._candies = left
            self._show_candies()

    def _show_candies(self) -> None:
        self.candies.send(Landmarks(positions=np.reshape(np.array(self._candies, float), (-1, 2))))
