"""What random rooms are furnished with."""

import math

import numpy as np

from clew.schemas import Pose
from clew.schemas.arena import Thing, rectangle

FLOORS = (150, 140, 125), (120, 125, 130), (165, 125, 85), (95, 115, 100)
_COLOURS = "black", "blue", "brown", "green", "grey", "orange", "red", "white", "yellow"


def random_thing(rng: np.random.Generator, length: float, width: float, inset: float) -> Thing:
    """A box or a post in a room of that size, `inset` or more from its two ends."""
    x, y = rng.uniform((inset, 0.2), (length - inset, width - 0.2))
    looks = {"height": rng.uniform(0.1, 0.6), "colour": _COLOURS[rng.integers(len(_COLOURS))]}
    if rng.random() < 0.3:
        return Thing.model_validate({"at": (x, y), "radius": rng.uniform(0.04, 0.25), **looks})
    long, short = rng.uniform((0.12, 0.08), (0.55, 0.25))
    corners = Pose(x=x, y=y, heading=rng.uniform(0, math.pi)).to_world(
        np.array(rectangle(-long, -short, long, short))
    )
    return Thing.model_validate({"corners": corners.round(3).tolist(), **looks})
