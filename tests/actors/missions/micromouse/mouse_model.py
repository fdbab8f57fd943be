"""A mouse reduced to kinematics and geometry, to try the brain's algorithms without runtime or pictures."""

import math
import random

import numpy as np

from clew.schemas import (
    CorridorFix,
    CorridorWalls,
    Heading,
    Maze,
    MazeRules,
    PoseEstimate,
    Wall,
    WheelCounts,
    Wheels,
)
from clew.schemas.maze import wall_index

CELL = 0.18
TICK = 0.02


class Base:
    """Lagging motors that obey a command from its arrival until it expires, on wheels that may be wrong."""

    def __init__(self, x=0.0, y=0.0, heading=0.0, lag=0.04, unequal=0.0, track_error=0.0):
        self.x, self.y, self.heading = x, y, heading
        self.now = self.speed = self.turn_rate = 0.0
        self.trail = [(x, y)]
        self._lag, self._unequal, self._track_error = lag, unequal, track_error
        self._wheels = Wheels()
        self._rolled = [0.0, 0.0]
        self._mean = (0.0, 0.0)
        self._on_the_way = []
        self._order = (0.0, 0.0, 0.0)

    def tell(self, command, delay=0.0):
        order = (command.speed, command.turn_rate, self.now + command.lifetime)
        self._on_the_way.append((self.now + delay, order))

    def tick(self):
        step, track, speeds, turn_rates = TICK / 4, self._wheels.track, 0.0, 0.0
        for _ in range(4):
            while self._on_the_way and self._on_the_way[0][0] <= self.now + 1e-9:
                self._order = self._on_the_way.pop(0)[1]
            speed, turn_rate, _ = self._order if self.now < self._order[2] - 1e-9 else (0, 0, 0)
            faster, sharper = speed - self.speed, (turn_rate - self.turn_rate) * track / 2
            follow, most = 1 - math.exp(-step / self._lag), 4.0 * step
            left, right = (max(-most, min((faster + side * sharper) * follow, most)) for side in (-1, 1))
            self.speed += (left + right) / 2
            self.turn_rate += (right - left) / track
            left, right = ((self.speed + side * self.turn_rate * track / 2) * step for side in (-1, 1))
            self._rolled = [self._rolled[0] + left, self._rolled[1] + right]
            right *= 1 + self._unequal
            self.heading += (right - left) / (track * (1 + self._track_error))
            self.x += (left + right) / 2 * math.cos(self.heading)
            self.y += (left + right) / 2 * math.sin(self.heading)
            self.now += step
            speeds, turn_rates = speeds + self.speed, turn_rates + self.turn_rate
        self._mean = (speeds / 4, turn_rates / 4)
        self.trail.append((self.x, self.y))

    def counts(self):
        per_metre = self._wheels.counts_per_turn / (math.pi * self._wheels.diameter)
        return WheelCounts(left=round(self._rolled[0] * per_metre), right=round(self._rolled[1] * per_metre))

    def pose(self):
        speed, turn_rate = self._mean
        return PoseEstimate(
            x=self.x, y=self.y, heading=self.heading, covariance=(0.0,) * 9, speed=speed, turn_rate=turn_rate
        )


def filled_maze(columns, rows, goals, wall):
    vertical, horizontal = (
        np.full((columns + 1, rows), wall, np.uint8),
        np.full((columns, rows + 1), wall, np.uint8),
    )
    vertical[[0, -1], :] = horizontal[:, [0, -1]] = Wall.PRESENT
    return Maze(
        rules=MazeRules(columns=columns, rows=rows, goals=goals), vertical=vertical, horizontal=horizontal
    )


def with_wall(maze, cell, side, wall):
    maze = maze.model_copy(deep=True)
    is_vertical, index = wall_index(cell, side)
    (maze.vertical if is_vertical else maze.horizontal)[index] = wall
    return maze


def random_maze(seed, size=5, density=0.35):
    """It may have no route."""
    maze, chance = filled_maze(size, size, ((size - 1, size - 1),), Wall.OPEN), np.random.default_rng(seed)
    maze.vertical[1:-1] = chance.random((size - 1, size)) < density
    maze.horizontal[:, 1:-1] = chance.random((size, size - 1)) < density
    return maze


def true_fix(x, y, heading, maze=None, chance: random.Random | None = None):
    """What a camera at this pose would report, with noise if there is chance."""
    side = Heading(round(heading / (math.pi / 2)) % 4)
    along = x * math.cos(side.angle) + y * math.sin(side.angle)
    aside = y * math.cos(side.angle) - x * math.sin(side.angle)
    noise = [chance.gauss(0, sigma) if chance else 0.0 for sigma in (0.002, 0.0005, 0.002)]
    walls, cell = {}, (math.floor(x / CELL), math.floor(y / CELL))
    to_edge = -along % CELL + noise[2]
    if not 0 <= to_edge < CELL:  # the camera takes the mouse to be in the neighbouring cell
        cell = side.beyond(cell, 1 if to_edge < 0 else -1)
    for ahead in range(3 if maze else 0):
        owner = side.beyond(cell, ahead)
        for name, quarters in (("left", 1), ("right", -1), ("front", 0))[0 if ahead else 2 :]:
            walls[f"{name}{ahead}"] = maze.wall(owner, side.turned(quarters)) == Wall.PRESENT
        if walls[f"front{ahead}"]:
            break
    return CorridorFix(
        heading=math.remainder(heading - side.angle, math.tau) + noise[0],
        lateral=aside % CELL - CELL / 2 + noise[1],
        to_edge=to_edge % CELL,
        walls=CorridorWalls(**walls),
    )
