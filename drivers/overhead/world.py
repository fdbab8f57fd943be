"""A simulated robot in a maze of tape."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.drivers.arena.world import ArenaWorld
from clew.drivers.overhead.arena import TapeArena, TapeScenery
from clew.drivers.overhead.random_maze import random_maze
from clew.drivers.sim.flaws import DriveFlaws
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

    scenery = Output(TapeScenery)  # type: ignore[assignment]  # narrowed, as its readers may rely on
    errand = Output(Site)  # type: ignore[assignment]
    candies = Output(Landmarks)  # those still on the floor

    def invent(self) -> TapeArena:
        return random_maze(self.rng)

    def start(self) -> None:
        super().start()
        assert isinstance(self.arena, TapeArena)
        self._candies = list(self.arena.candies)
        self._show_candies()

    @every(10.0)
    def announce(self) -> None:
        self.scenery.send(TapeScenery(**dict(self._scenery)))

    @every(0.1)
    def move(self) -> None:
        super().move()
        pose = self._drive.pose
        left = [candy for candy in self._candies if math.dist(candy, (pose.x, pose.y)) > self.catch]
        if left != self._candies:
            self._candies = left
            self._show_candies()

    def _show_candies(self) -> None:
        self.candies.send(Landmarks(positions=np.reshape(np.array(self._candies, float), (-1, 2))))
