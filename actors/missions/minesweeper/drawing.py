"""A minesweeper's map and sightings on the top view."""

from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import Context, Place, Shape, draws, shapes
from clew.runtime.drawing.general import arena
from clew.runtime.drawing.shapes import GREEN
from clew.schemas.grid import Occupancy
from clew.schemas.minefield import BeaconErrand
from clew.schemas.minesweeping import BeaconFix, MineMap, NextGoal

_SCANNED, _RED, _YELLOW = "#333d50", "#ff4d4d", "#e8dc4a"


@draws(BeaconErrand, Place.MAP, "Start and goals", GREEN, height=4)
def errand(errand: BeaconErrand, context: Context) -> Iterator[Shape]:
    yield from arena.errand(errand, context)
    yield shapes.dots(errand.places(), colour=_RED, width=8)


@draws(MineMap, Place.MAP, "Scanned floor", _SCANNED, height=0)
def scanned(map: MineMap, context: Context) -> Iterator[Shape]:
    palette = np.array([shapes.blue_green_red(colour) for colour in (shapes.PANEL, _SCANNED)], np.uint8)
    (x, y), (rows, columns) = map.origin, map.cells.shape
    pixels = palette[(map.cells != Occupancy.UNKNOWN).view(np.uint8)]
    yield shapes.raster(pixels, (x, y), (x + columns * map.cell, y + rows * map.cell))


@draws(MineMap, Place.MAP, "Clearance", "#52303a", height=1)
def clearance(map: MineMap, context: Context) -> Iterator[Shape]:
    angles = np.linspace(0, 2 * np.pi, 25)
    circle = map.clearance * np.column_stack([np.cos(angles), np.sin(angles)])
    yield shapes.areas(map.mines[:, None] + circle, opacity=0.5)


@draws(MineMap, Place.MAP, "Mines felt", _RED)
def mines(map: MineMap, context: Context) -> Iterator[Shape]:
    yield shapes.dots(map.mines, width=4)


@draws(BeaconFix, Place.MAP, "Triangulated pose", GREEN)
def fix(fix: BeaconFix, context: Context) -> Iterator[Shape]:
    if pose := fix.pose:
        yield shapes.lines([[(pose.x, pose.y), beacon] for beacon in fix.beacons], width=1, opacity=0.3)
        yield shapes.dart(pose.x, pose.y, pose.heading)


@draws(NextGoal, Place.MAP, "Route", _YELLOW)
def route(goal: NextGoal, context: Context) -> Iterator[Shape]:
    if goal.at:
        yield shapes.lines([goal.route], width=1)
        yield shapes.dots([goal.at], width=7)
