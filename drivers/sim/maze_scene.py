"""A maze as a thing: white walls and posts with red tops, on a dark floor."""

import numpy as np

from clew.drivers.sim.scene import Prism, Scene, mottled_floor, rectangle
from clew.schemas import Maze, Wall

_WHITE = (215, 215, 215)
_RED = (65, 65, 225)
_FLOOR = (55, 55, 55)


def maze_prisms(maze: Maze) -> tuple[Prism, ...]:
    """Each wall that is present, and a post at every corner but bare ones inside the goal."""
    rules, scale = maze.rules, maze.rules.scale
    cell, half = scale.cell, scale.wall_thickness / 2
    vertical = [(x, y) for x, y in np.argwhere(maze.vertical == Wall.PRESENT).tolist()]
    horizontal = [(x, y) for x, y in np.argwhere(maze.horizontal == Wall.PRESENT).tolist()]
    boxes = [(x * cell - half, y * cell + half, x * cell + half, (y + 1) * cell - half) for x, y in vertical]
    boxes += [
        (x * cell + half, y * cell - half, (x + 1) * cell - half, y * cell + half) for x, y in horizontal
    ]

    in_use = {
        *vertical,
        *horizontal,
        *((x, y + 1) for x, y in vertical),
        *((x + 1, y) for x, y in horizontal),
    }
    goals = set(rules.goals)
    for x, y in np.ndindex(rules.columns + 1, rules.rows + 1):
        if (x, y) in in_use or not {(x, y), (x - 1, y), (x, y - 1), (x - 1, y - 1)} <= goals:
            boxes.append((x * cell - half, y * cell - half, x * cell + half, y * cell + half))
    return tuple(Prism(rectangle(*box), scale.wall_height, _WHITE, _RED) for box in boxes)


def maze_scene(maze: Maze, rng: np.random.Generator) -> Scene:
    return Scene(maze_prisms(maze), mottled_floor(_FLOOR, 0.08, rng))
