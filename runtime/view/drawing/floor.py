"""What is drawn on the top view."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clew.runtime.view.drawing import shapes
from clew.runtime.view.drawing.registry import Context, Place, draws
from clew.runtime.view.drawing.shapes import AMBER, BLUE, GREEN, INK, PINK, SLATE, TEAL, VIOLET, Shape
from clew.schemas import Maze, MazeRules, Pose, PoseEstimate, Wall
from clew.schemas.arrays import Floats
from clew.schemas.beliefs import Landmarks, Particles
from clew.schemas.click import Click
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.path import Path

_MOST_PARTICLES = 2000


def trail(points: Floats, is_truth: bool) -> Shape:
    """The truth is broad, so that an estimate that lies upon it leaves it visible."""
    return shapes.lines([points], width=6 if is_truth else 1.8)


@draws(Pose, Place.MAP, "Path driven", TEAL, height=7, truth=("True path", "#2a7fc4"))
def pose(pose: Pose, context: Context) -> Iterator[Shape]:
    yield shapes.dart(pose.x, pose.y, pose.heading, size=17 if context.is_truth else 11)


@draws(PoseEstimate, Place.MAP, "Estimated path", AMBER, height=8)
def pose_estimate(estimate: PoseEstimate, context: Context) -> Iterator[Shape]:
    yield from pose(estimate, context)
    if len(estimate.covariance) == 9:
        covariance = np.reshape(estimate.covariance, (1, 3, 3))[:, :2, :2]
        yield shapes.lines(shapes.ellipses(np.array([[estimate.x, estimate.y]]), covariance), width=1)


@draws(Path, Place.MAP, "Planned path", PINK, height=6)
def path(path: Path, context: Context) -> Iterator[Shape]:
    yield shapes.lines([path.points], width=2)
    yield shapes.dots(path.points[-1:], width=7)


@draws(Maze, Place.MAP, "Mapped walls", INK, height=3, truth=("True walls", "#465269"))
def walls(maze: Maze, context: Context) -> Iterator[Shape]:
    cell, thickness = maze.rules.scale.cell, maze.rules.scale.wall_thickness
    posts = np.argwhere(np.ones((maze.horizontal.shape[0], maze.vertical.shape[1])))
    yield shapes.dots(posts * cell, width=2, span=thickness, colour="#465269")
    for held, along in (maze.vertical, (0, 1)), (maze.horizontal, (1, 0)):
        starts = np.argwhere(held == Wall.PRESENT)
        yield shapes.lines(np.stack([starts, starts + along], axis=1) * cell, width=2, span=thickness)


@draws(Maze, Place.MAP, "Cells fully seen", "#222c3d", height=1)
def cells_seen(maze: Maze, context: Context) -> Iterator[Shape]:
    if not context.is_truth:
        sides, ends = maze.vertical != Wall.UNKNOWN, maze.horizontal != Wall.UNKNOWN
        cells = np.argwhere(sides[:-1] & sides[1:] & ends[:, :-1] & ends[:, 1:])
        yield shapes.areas(_squares(cells, maze.rules))


@draws(Maze, Place.MAP, "Start and goal", GREEN, height=2)
def start_and_goal(maze: Maze, context: Context) -> Iterator[Shape]:
    rules = maze.rules
    if context.is_truth:
        return
    for cells, name, colour in ([rules.start], "start", BLUE), (rules.goals, "goal", GREEN):
        if cells:
            yield shapes.areas(_squares(np.array(cells), rules), colour=colour, opacity=0.25)
            x, y = rules.scale.centre(min(cells))
            yield shapes.text(name, (x, y - 0.3 * rules.scale.cell), width=10, colour=colour)


def _squares(cells: NDArray[np.integer], rules: MazeRules) -> Floats:
    corners: Floats = cells[:, None] + np.array(shapes.rectangle(0, 0, 1, 1), np.float64)
    return corners * rules.scale.cell


@draws(Grid, Place.MAP, "Grid", INK, height=0, truth=("True grid", SLATE))
def grid(grid: Grid, context: Context) -> Iterator[Shape]:
    palette = np.full((256, 3), shapes.blue_green_red(shapes.PANEL), np.uint8)
    palette[Occupancy.FREE] = shapes.blue_green_red(shapes.RULE)
    palette[Occupancy.OCCUPIED] = shapes.blue_green_red(SLATE if context.is_truth else INK)
    (x, y), (rows, columns) = grid.origin, grid.cells.shape
    if grid.cells.size:
        yield shapes.raster(palette[grid.cells], (x, y), (x + columns * grid.cell, y + rows * grid.cell))


@draws(Landmarks, Place.MAP, "Landmarks", GREEN, truth=("True landmarks", SLATE))
def landmarks(landmarks: Landmarks, context: Context) -> Iterator[Shape]:
    yield shapes.dots(landmarks.positions, width=9 if context.is_truth else 4)
    if landmarks.covariances is not None:
        yield shapes.lines(shapes.ellipses(landmarks.positions, landmarks.covariances), width=1)


@draws(Particles, Place.MAP, "Particles", VIOLET)
def particles(particles: Particles, context: Context) -> Iterator[Shape]:
    stride = len(particles.poses) // _MOST_PARTICLES + 1
    yield shapes.dots(particles.poses[::stride, :2], width=3, opacity=0.7)


@draws(Click, Place.MAP, "Last click", VIOLET, height=9)
def click(click: Click, context: Context) -> Iterator[Shape]:
    if click.picture is None:
        yield shapes.lines([[(-7, -7), (7, 7)], [(-7, 7), (7, -7)]], width=2.5, anchor=(click.x, click.y))
