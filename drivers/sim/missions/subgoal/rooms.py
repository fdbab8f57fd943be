"""Random rooms for the subgoal navigator."""

import math

import numpy as np

from clew.drivers.sim.arena.furniture import FLOORS, random_thing
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.subgoal.shortest import shortest_way
from clew.drivers.sim.obstacles import Obstacles
from clew.schemas import Pose
from clew.schemas.arena import Arena, Scenery

_SPARE = 0.12  # metres to each side of the body on some way through, and round the start and the goal


def random_room(rng: np.random.Generator, body: float) -> Arena:
    """Four to seven boxes and posts. One or more are in the way, and there is a way round."""
    while True:
        length, width = (rng.uniform((4, 3), (5.5, 4)) * max(body / 0.4, 1)).round(2).tolist()
        inset = body / 2 + 0.3
        start, goal = ((x, round(rng.uniform(inset, width - inset), 2)) for x in (inset, length - inset))
        room = Arena(
            bounds=(0, 0, length, width),
            wall_height=0.5,
            floor_colour=FLOORS[rng.integers(len(FLOORS))],
            start=Pose(x=start[0], y=start[1], heading=round(rng.uniform(-1, 1), 2)),
            goals=(goal,),
            things=tuple(random_thing(rng, length, width, inset + 0.7) for _ in range(rng.integers(4, 8))),
        )
        prisms, radius = Solids(Scenery.of(room).things).fixed, body / 2 + _SPARE
        obstacles, straight = Obstacles(prisms), math.dist(start, goal)
        is_in_the_way = obstacles.cast(*start, math.atan2(goal[1] - start[1], goal[0] - start[0])) < straight
        has_room = min(obstacles.nearest(*end)[0] for end in (start, goal)) > radius
        if is_in_the_way and has_room and shortest_way(prisms, start, goal, radius):
            return room
