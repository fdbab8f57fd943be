"""A room with markers, and the map of them that its owner would measure."""

import numpy as np

from clew.drivers.sim.arena.world import ArenaWorld
from clew.drivers.sim.missions.navigate.rooms import random_room
from clew.drivers.sim.ruler import RigPart
from clew.runtime import Output, on
from clew.schemas import Landmarks
from clew.schemas.arena import Arena, Scenery

_TAPE = 0.01  # metres by which a marker's x or y may be measured wrongly


class MarkerWorld(ArenaWorld):
    """A simulated robot in the room of a file, or in a random room with markers on its walls."""

    def invent(self) -> Arena:
        return random_room(self.rng, self.body)


class MarkerSurvey(RigPart):
    """Stands in for whoever measured where the markers are: with `ruler`, to within a centimetre."""

    landmarks = Output(Landmarks, latched=True)

    def start(self) -> None:
        self._is_done = False

    @on(keep="latest")
    def scenery(self, scenery: Scenery) -> None:
        if self._is_done:
            return
        self._is_done = True
        places = {
            picture.marker: picture.place_on(thing.footprint())[1]
            for thing in scenery.things
            for picture in thing.pictures
            if picture.marker is not None and not thing.route
        }
        positions = np.array(list(places.values()), float).reshape(-1, 2)
        if self.measured == "ruler":
            positions += self.errors.scale * self.lasting_rng("survey").uniform(
                -_TAPE, _TAPE, positions.shape
            )
        self.landmarks.send(Landmarks(positions=positions, ids=np.array(list(places), np.int64)))
