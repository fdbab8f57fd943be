"""A short recording with one of everything."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clew.runtime import Actor, Output, every
from clew.runtime.testing import run_graph
from clew.schemas import Image, Maze, MazeRules, Message, Pose, Wall
from clew.schemas.grid import Grid
from clew.schemas.path import Path

TEXTS = ["=1+1", "@SUM(A1)", "-2+3", " +cmd", "'quoted", 'a,"b"\nc', "née", "\t=1"]
PIXELS = np.random.default_rng(0).integers(0, 256, (80, 90, 3), np.uint8)


class Odd(Message):
    text: str
    stamp: int
    number: float | None
    where: Pose | None
    matrix: NDArray[np.float64]
    rows: list[list[int]]
    anything: dict[str, Any]


def on_circle(seconds):
    return Pose(x=math.cos(seconds), y=math.sin(seconds), heading=seconds + math.pi / 2)


class Sampler(Actor):
    pose = Output(Pose)
    late = Output(Pose)
    odd = Output(Odd)
    frames = Output(Image)
    packed = Output(Image)
    path = Output(Path)
    grid = Output(Grid)
    maze = Output(Maze)

    def start(self):
        self.n = 0
        self.log.warning("careful")
        self.frames.send(Image(pixels=PIXELS))
        self.packed.send(Image(pixels=PIXELS).as_jpeg(90))
        self.grid.send(Grid(cells=np.array([[0, 0, 1], [2, 0, 0]], np.uint8), cell=0.5, origin=(-1, 2)))
        self.path.send(Path.through([(0, 0), (0, 1), (2, 1)]))
        vertical, horizontal = np.zeros((3, 2), np.uint8), np.zeros((2, 3), np.uint8)
        vertical[1, 0], horizontal[1, 2] = Wall.PRESENT, Wall.UNKNOWN
        rules = MazeRules(columns=2, rows=2, goals=((1, 1),))
        self.maze.send(Maze(rules=rules, vertical=vertical, horizontal=horizontal))
        for stamp, x in ((0.3, 1), (0.1, 2), (0.3, 3), (0.2, math.nan)):
            self.late.send(Pose(x=x, y=0, heading=0), stamp)

    @every(0.25)
    def tick(self):
        self.pose.send(on_circle(self.now))
        odd = Odd(
            text=TEXTS[self.n],
            stamp=self.n,
            number=[-1.5, None, math.nan, math.inf][self.n % 4],
            where=on_circle(0) if self.n else None,
            matrix=np.array([[self.n, math.nan], [0, 1]]),
            rows=[[1] * self.n, []],
            anything={"=key": 1},
        )
        self.odd.send(odd)
        self.n += 1
        self.report(ticks=self.n)


def record(folder):
    run_graph({"actors": {"one": {"use": Sampler}}}, seconds=2, record=folder / "run.mcap")
    return folder / "run.mcap"
