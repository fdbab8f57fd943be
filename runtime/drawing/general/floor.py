"""What any robot sends, on the top view."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, draws, plot_first
from clew.runtime.drawing.shapes import AMBER, GREEN, INK, PINK, SLATE, TEAL, VIOLET, Shape
from clew.schemas import DriveCommand, Pose, PoseEstimate
from clew.schemas.arrays import Floats
from clew.schemas.beliefs import Landmarks, Particles
from clew.schemas.click import Click
from clew.schemas.goals import Goal
from clew.schemas.grid import Grid, Occupancy
from clew.schemas.path import Path

_MOST_PARTICLES = 2000

plot_first(DriveCommand, "speed", "turn_rate")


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


@draws(Goal, Place.MAP, "Goal", GREEN, height=6)
def goal(goal: Goal, context: Context) -> Iterator[Shape]:
    if goal.point:
        diamond = [(0, 10), (10, 0), (0, -10), (-10, 0), (0, 10)]
        yield shapes.lines([diamond], width=2, anchor=goal.point)


@draws(Click, Place.MAP, "Clicks", VIOLET, height=9)
def click(click: Click, context: Context) -> Iterator[Shape]:
    yield from crosses([(click.x, click.y)] if click.picture is None else [])


def crosses(points: list[tuple[float, float]]) -> Iterator[Shape]:
    """The last is the boldest."""
    for point in points:
        width = 3 if point is points[-1] else 1.8
        yield shapes.lines([[(-7, -7), (7, 7)], [(-7, 7), (7, -7)]], width=width, anchor=point)
