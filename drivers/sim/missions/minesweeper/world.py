"""A minefield, simulated or real."""

from typing import Annotated

from pydantic import Field

from clew.drivers.sim.arena.world import ArenaWorld
from clew.drivers.sim.missions.minesweeper.random_field import random_field
from clew.drivers.sim.world import Body
from clew.runtime import Actor, Output
from clew.schemas.minefield import BeaconErrand, Chassis, Minefield


class MinefieldWorld(ArenaWorld):
    """A simulated robot among mines and beacons. With no `world`, the seed lays a field."""

    world: Minefield | None = None
    chassis: Chassis = Chassis()
    body: Body = 0.14
    mines: Annotated[int, Field(ge=0, le=100, description="in a random field")] = 8
    goals: Annotated[int, Field(ge=0, le=100, description="in a random field, all within reach")] = 3
    mined_goals: Annotated[int, Field(ge=0, le=100, description="further ones that lie on mines")] = 0

    errand = Output(BeaconErrand, latched=True)

    def invent(self) -> Minefield:
        return random_field(self.rng, self.chassis.radius, self.mines, self.goals, self.mined_goals)


class MinefieldErrand(Actor):
    """Tells a real minesweeper its start, goals, bounds and beacons, but not the mines of the file."""

    world: Minefield = Minefield()

    errand = Output(BeaconErrand, latched=True)

    def start(self) -> None:
        self.errand.send(self.world.errand())
