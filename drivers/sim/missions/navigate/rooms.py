"""Random rooms with markers on their walls."""

import math
from itertools import pairwise

import numpy as np

from clew.drivers.sim.arena.furniture import FLOORS, random_thing
from clew.drivers.sim.arena.solids import Solids
from clew.drivers.sim.obstacles import Obstacles
from clew.drivers.sim.scene import Point, Prism
from clew.schemas import Pose
from clew.schemas.arena import Arena, Picture, rectangle

_SPACING = 1.0  # metres between markers
_SPARE = 0.15  # metres to each side of the body on some way through, and round each goal
_LAUNCH = 0.35  # and round the start
_LEG = 2.0  # the least from one goal to the next
_IN_SIGHT, _FARTHEST = 3, 2.5  # markers, and metres to them, from the start and from each goal
_CELL = 0.02


def random_room(rng: np.random.Generator, body: float) -> Arena:
    """Four to seven boxes and posts, and two goals. Something is in the way, and there is a way round."""
    while True:
        length, width = (rng.uniform((3.5, 3), (5, 4)) * max(body / 0.4, 1)).round(2).tolist()
        things = tuple(random_thing(rng, length, width, 0.3) for _ in range(rng.integers(4, 8)))
        room = Arena(bounds=(0, 0, length, width), wall_height=0.5, things=things)
        prisms, markers = Solids(room.contents()).fixed, _markers(rng, length, width)
        obstacles, regions = Obstacles(prisms), _regions(prisms, length, width, body / 2 + _SPARE)
        for _ in range(50):
            stops = [
                (x, y) for x, y in rng.uniform(0, (length - _CELL, width - _CELL), (3, 2)).round(2).tolist()
            ]
            labels = {regions[int(y / _CELL), int(x / _CELL)] for x, y in stops}
            if (
                len(labels) == 1
                and 0 not in labels
                and obstacles.nearest(*stops[0])[0] > body / 2 + _LAUNCH
                and all(math.dist(*leg) > _LEG for leg in pairwise(stops))
                and not all(_is_in_sight(obstacles, *leg) for leg in pairwise(stops))
                and all(_count_in_sight(obstacles, stop, markers, room) >= _IN_SIGHT for stop in stops)
            ):
                start = Pose(x=stops[0][0], y=stops[0][1], heading=round(rng.uniform(-math.pi, math.pi), 2))
                floor = FLOORS[rng.integers(len(FLOORS))]
                rest = {
                    "start": start,
                    "goals": tuple(stops[1:]),
                    "wall_pictures": markers,
                    "floor_colour": floor,
                }
                return room.model_copy(update=rest)


def _markers(rng: np.random.Generator, length: float, width: float) -> tuple[Picture, ...]:
    corners, places = np.array(rectangle(0, 0, length, width)), []
    for start, end in pairwise([*corners, corners[0]]):
        count = min(round(math.dist(start, end) / _SPACING), 12)
        shares = (np.arange(count) + rng.uniform(0.25, 0.75, count)) / count
        places += (start + shares[:, None] * (end - start)).round(2).tolist()
    return tuple(
        Picture(at=at, marker=name, height=round(rng.uniform(0.13, 0.25), 2))
        for name, at in enumerate(places)
    )


def _regions(prisms: tuple[Prism, ...], length: float, width: float, radius: float) -> np.ndarray:
    """A label for each cell: the same where a disc can go between them, and 0 where it does not fit."""
    import cv2

    floor = np.pad(np.ones((int(width / _CELL) - 1, int(length / _CELL) - 1), np.uint8), 1)
    for prism in prisms:
        cv2.fillConvexPoly(floor, np.floor(np.array(prism.footprint) / _CELL).astype(np.int32), (0,))
    fits = cv2.distanceTransform(floor, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) * _CELL > radius
    return np.asarray(cv2.connectedComponents(fits.astype(np.uint8))[1])


def _is_in_sight(obstacles: Obstacles, here: Point, there: Point) -> bool:
    return bool(
        obstacles.cast(*here, math.atan2(there[1] - here[1], there[0] - here[0]))
        > math.dist(here, there) - 0.01
    )


def _count_in_sight(obstacles: Obstacles, here: Point, markers: tuple[Picture, ...], room: Arena) -> int:
    """Those that show whole, near enough, and at no more than 60° from square on."""
    count = 0
    for marker in markers:
        _, (x, y), (east, north) = marker.place_on(rectangle(*room.bounds))
        distance, aside = math.dist(here, (x, y)), abs((here[0] - x) * east + (here[1] - y) * north)
        ends = ((x + along * east, y + along * north) for along in np.linspace(-0.7, 0.7, 5) * marker.size)
        count += aside / 0.87 < distance < _FARTHEST and all(
            _is_in_sight(obstacles, here, end) for end in ends
        )
    return count
