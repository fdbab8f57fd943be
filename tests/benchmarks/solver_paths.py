"""Draws the solvers' paths in the default maze: python -m tests.benchmarks.solver_paths OUT.png"""

import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import walk_through

MAZE = Path(__file__).parents[2] / "graphs" / "worlds" / "micromouse" / "maze-16x16.txt"
CELL, MARGIN, TITLE = 18, 10, 24
INK, ONCE, AGAIN, START, GOAL = (60, 50, 45), (196, 127, 42), (30, 120, 235), (245, 225, 200), (190, 235, 190)


def panel(maze, solver):
    rules, trail = maze.rules, walk_through(maze, solver)[1]
    picture = np.full(
        (rules.rows * CELL + MARGIN + TITLE, rules.columns * CELL + 2 * MARGIN, 3), 255, np.uint8
    )

    def pixel(x, y):
        return round(MARGIN + x * CELL), round(TITLE + (rules.rows - y) * CELL)

    for x, y in (rules.start, *rules.goals):
        cv2.rectangle(picture, pixel(x, y), pixel(x + 1, y + 1), START if (x, y) == rules.start else GOAL, -1)
    for walls, along in (maze.vertical, (0, 1)), (maze.horizontal, (1, 0)):
        for post in np.argwhere(walls):
            cv2.line(picture, pixel(*post), pixel(*post + along), INK)
    for gap, times in Counter(tuple(sorted(pair)) for pair in pairwise(trail)).items():
        ends = [pixel(x + 0.5, y + 0.5) for x, y in gap]
        cv2.line(picture, *ends, ONCE if times == 1 else AGAIN, 3)
    title = f"{solver}: {len(trail) - 1} cells"
    cv2.putText(picture, title, (MARGIN, TITLE - 8), cv2.FONT_HERSHEY_SIMPLEX, 0.5, INK, 1, cv2.LINE_AA)
    return picture


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print("Skipped: name the picture to write.")
    else:
        panels = [panel(read_maze(MAZE), solver) for solver in ("flood", "potential", "potential-basic")]
        cv2.imwrite(sys.argv[1], np.hstack(panels), [cv2.IMWRITE_PNG_COMPRESSION, 9])
