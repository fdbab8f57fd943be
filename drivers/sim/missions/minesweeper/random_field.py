"""Random minefields, on the 155 cm square of Karlsson et al."""

import math

import numpy as np

from clew.drivers.sim.missions.minesweeper.mines import reachable
from clew.schemas import Pose
from clew.schemas.minefield import Mine, Minefield

_SIDE = 1.55
_SIZES = 0.06, 0.12
_CLEAR_START = 0.22
_LEAST_HOP = 0.7
_TRIES = 50


def random_field(
    rng: np.random.Generator, radius: float, mines: int, goals: int, mined_goals: int
) -> Minefield:
    """`goals` lie wherever a disc of that radius can get to, however narrowly. `mined_goals` lie on mines."""
    x, y = rng.uniform(0.2, _SIDE - 0.2, 2).tolist()
    laid: list[Mine] = []
    while len(laid) < mines:
        at = rng.uniform(0.1, _SIDE - 0.1, 2).tolist()
        if math.dist(at, (x, y)) > _CLEAR_START:
            laid.append(Mine(at=at, size=rng.uniform(*_SIZES), turn_deg=rng.uniform(0, 90)))
    field = Minefield(start=Pose(x=x, y=y, heading=rng.uniform(-math.pi, math.pi)), mines=tuple(laid))

    grid = reachable(field, field.contents(), radius)
    (xs, ys), (rows, columns) = grid.centres(), grid.cells.nonzero()
    places = [(x, y)]
    for _ in range(goals if len(rows) else 0):
        for index in rng.integers(len(rows), size=_TRIES):
            place = float(xs[columns[index]]), float(ys[rows[index]])
            if math.dist(place, places[-1]) > _LEAST_HOP:
                break
        places.append(place)
    for mine in laid[:mined_goals]:
        places.insert(int(rng.integers(1, len(places) + 1)), mine.at)
    return field.model_copy(update={"goals": tuple(places[1:])})
