"""Random rooms for the subgoal navigator."""

import math

import numpy as np

from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.missions.subgoal.shortest import shortest_way
from clew.drivers.sim.obstacles import Obstacles
from clew.schemas import Pose
from clew.schemas.arena import Arena, Scenery, Thing, rectangle

_FLOORS = (150, 140, 125), (120, 125, 130), (165, 125, 85), (95, 115, 100)
_COLOURS = "black", "blue", "brown", "green", "grey", "orange", "red", "white", "yellow"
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
            floor_colour=_FLOORS[rng.integers(len(_FLOORS))],
            start=Pose(x=start[0], y=start[1], heading=round(rng.uniform(-1, 1), 2)),
            goals=(goal,),
            things=tuple(_thing(rng, length, width, inset + 0.7) for _ in range(rng.integers(4, 8))),
        )
        prisms, radius = Solids(Scenery.of(room).things).fixed, body / 2 + _SPARE
        obstacles, straight = Obstacles(prisms), math.dist(start, goal)
        is_in_the_way = obstacles.cast(*start, math.atan2(goal[1] - start[1], goal[0] - start[0])) < straight
        has_room = min(obstacles.nearest(*end)[0] for end in (start, goal)) > radius
        if is_in_the_way and has_room and shortest_way(prisms, start, goal, radius):
            return room


def _thing(rng: np.random.Generator, length: float, width: float, inset: float) -> Thing:
    x, y = rng.uniform((inset, 0.2), (length - inset, width - 0.2))
    looks = {"height": rng.uniform(0.1, 0.6), "colour": _COLOURS[rng.integers(len(_COLOURS))]}
    if rng.random() < 0.3:
        return Thing.model_validate({"at": (x, y), "radius": rng.uniform(0.04, 0.25), **looks})
    long, short = rng.uniform((0.12, 0.08), (0.55, 0.25))
    corners = Pose(x=x, y=y, heading=rng.uniform(0, math.pi)).to_world(
        np.array(rectangle(-long, -short, long, short))
    )
    return Thing.model_validate({"corners": corners.round(3).tolist(), **looks})
