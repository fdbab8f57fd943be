"""What a mouse makes of its corridor, after figure 5 of Onillon et al. 1995.

The corridor's frame has x along its axis from the cell boundary ahead, and y left of its centre line.
"""

import math
from collections.abc import Iterator

import numpy as np

from clew.runtime.drawing import Context, Place, Shape, draws, plot_first, shapes
from clew.runtime.drawing.shapes import AMBER, FAINT, INK, PINK, RULE, SLATE, TEAL
from clew.schemas import CorridorFix, MazeScale, Pose, Transitions
from clew.schemas.arrays import Floats
from clew.schemas.corridor import CENTRE_STEP, LINES, NO_LEFT, NO_RIGHT, STEPS, WALL_LEVEL

_CELLS = 3

plot_first(CorridorFix, "lateral")


@draws(Transitions, Place.PICTURE, "Transitions", PINK, height=4)
def transitions(transitions: Transitions, context: Context) -> Iterator[Shape]:
    left, level, right = transitions.lines.T
    pitch = np.divide(context.size, (STEPS, LINES))
    for steps, found in (
        (left, left != NO_LEFT),
        (right, right != NO_RIGHT),
        (np.full(LINES, CENTRE_STEP), level >= WALL_LEVEL),
    ):
        yield shapes.dots(np.column_stack([steps, np.arange(LINES) + 0.5])[found] * pitch - 0.5, width=4.5)


@draws(CorridorFix, Place.PICTURE, "Fitted lines", TEAL)
def fitted_lines(fix: CorridorFix, context: Context) -> Iterator[Shape]:
    """Where the fix puts the feet of the side walls and the cell boundaries."""
    if fix.heading is None:
        return
    scale = context.parameter("scale", MazeScale)
    cell, half_gap = scale.cell, (scale.cell - scale.wall_thickness) / 2
    mouse = Pose(x=-(fix.to_edge or 0.0), y=fix.lateral or 0.0, heading=fix.heading)
    if fix.lateral is not None:
        for side in half_gap, -half_gap:
            yield shapes.lines(_seen((-cell, side), (_CELLS * cell, side), mouse, context), width=1.5)
    if fix.to_edge is not None:
        for edge in np.arange(_CELLS) * cell:
            yield shapes.lines(_seen((edge, half_gap), (edge, -half_gap), mouse, context), width=1)


def _seen(start: tuple[float, float], end: tuple[float, float], mouse: Pose, context: Context) -> Floats:
    """A line on the floor, in pixels. It comes in pieces, since a lens may bend it."""
    camera, floor = context.camera, mouse.to_robot(np.linspace(start, end, 25))
    pixels = camera.project(np.column_stack([floor, np.zeros(len(floor))]))
    pixels = (pixels + 0.5) * np.divide(context.size, (camera.columns, camera.rows)) - 0.5
    pixels[(np.abs(pixels / context.size - 0.5) > 0.8).any(axis=1)] = np.nan
    return np.stack([pixels[:-1], pixels[1:]], axis=1)


@draws(CorridorFix, Place.APART, "Cells ahead", INK)
def cells_ahead(fix: CorridorFix, context: Context) -> Iterator[Shape]:
    """One unit is a cell. A wall is thick, a gap is empty, and what the frame does not show is thin."""
    yield shapes.areas([shapes.rectangle(-0.5, 0, 0.5, _CELLS)], colour=RULE, opacity=0.5)
    yield shapes.dots([(x, y) for x in (-0.5, 0.5) for y in range(_CELLS + 1)], width=6, colour=SLATE)
    states = dict(fix.walls)
    for n in range(_CELLS):
        left, right = [(-0.5, n), (-0.5, n + 1)], [(0.5, n), (0.5, n + 1)]
        for side, wall in ("left", left), ("right", right), ("front", [left[1], right[1]]):
            if (present := states.get(f"{side}{n}")) is None:
                yield shapes.lines([wall], width=1, colour=SLATE)
            elif present:
                yield shapes.lines([wall], width=6)
    if fix.heading is None:
        yield shapes.text("blind" if fix.blind else "no fix", (0, 0.5), colour=FAINT)
        return
    cell, angle = context.parameter("scale", MazeScale).cell, math.pi / 2 + fix.heading
    x, y = -(fix.lateral or 0.0) / cell, 0.5 if fix.to_edge is None else 1 - fix.to_edge / cell
    tip = x + 0.45 * math.cos(angle), y + 0.45 * math.sin(angle)
    colour = FAINT if None in (fix.lateral, fix.to_edge) else AMBER  # grey where its place is a guess
    yield shapes.dots([(x, y)], width=8, colour=colour)
    yield shapes.lines([[(x, y), tip]], width=2.5, colour=colour)
    yield shapes.dart(*tip, angle, size=9, colour=colour)
