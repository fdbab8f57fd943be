"""A maze as a thing: white walls and posts with red tops, on a dark floor."""

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.scene import Prism, Scene, mottled_floor
from clew.schemas import Maze, Wall
from clew.schemas.arena import Colour, rectangle

# Red, green, blue.
WALL = (215, 215, 215)
TOP = (225, 65, 65)
FLOOR = (55, 55, 55)


def maze_prisms(maze: Maze, wall: Colour = WALL, top: Colour = TOP) -> tuple[Prism, ...]:
    """The walls that are present, and a post at every corner but bare ones inside the goal.

    A straight run of walls is one prism together with its posts, which looks the same and draws faster.
    """
    rules, scale = maze.rules, maze.rules.scale
    runs = [(x, south, x, north) for x, south, north in _runs(maze.vertical)]
    runs += [(west, y, east, y) for y, west, east in _runs(maze.horizontal.T)]
    bare = np.ones((rules.columns + 1, rules.rows + 1), bool)
    for west, south, east, north in runs:
        bare[west : east + 1, south : north + 1] = False
    goals = set(rules.goals)
    posts = [
        (x, y, x, y)
        for x, y in np.argwhere(bare).tolist()
        if not {(x, y), (x - 1, y), (x, y - 1), (x - 1, y - 1)} <= goals
    ]
    boxes = np.array(runs + posts) * scale.cell + np.array([-1, -1, 1, 1]) * scale.wall_thickness / 2
    return tuple(Prism(rectangle(*box), scale.wall_height, wall[::-1], top[::-1]) for box in boxes.tolist())


def _runs(walls: NDArray[np.uint8]) -> list[tuple[int, int, int]]:
    """Each unbroken run of walls along a row of the array: the row, its first post and its last."""
    steps = np.diff((walls == Wall.PRESENT).astype(int), prepend=0, append=0)
    firsts, lasts = np.argwhere(steps > 0).tolist(), np.argwhere(steps < 0).tolist()
    return [(line, first, last) for (line, first), (_, last) in zip(firsts, lasts, strict=True)]


def maze_scene(
    maze: Maze, rng: np.random.Generator, wall: Colour = WALL, top: Colour = TOP, floor: Colour = FLOOR
) -> Scene:
    return Scene(maze_prisms(maze, wall, top), mottled_floor(floor[::-1], 0.08, rng))
