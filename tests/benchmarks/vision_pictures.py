"""Draws both vision methods on simulated views: python -m tests.benchmarks.vision_pictures OUT.png"""

import sys

import cv2
import numpy as np

from clew.actors.missions.micromouse.corridor.transitions import extract_transitions
from clew.actors.missions.micromouse.corridor.two_lines import COARSE_STEPS
from clew.schemas import Camera, Pose
from clew.schemas.corridor import NO_LEFT, NO_RIGHT, STEPS
from tests.actors.missions.micromouse.corridor.corridor_truth import errors_of, simulated_views
from tests.benchmarks.corridor_vision import METHODS

CAMERA, SHOWN = Camera(), (24, 26)
INK, GRID, TRANSITION, FIX = (60, 50, 45), (215, 215, 215), (30, 120, 235), (235, 170, 60)


def write(picture, text, place):
    cv2.putText(picture, text, place, cv2.FONT_HERSHEY_SIMPLEX, 0.42, INK, 1, cv2.LINE_AA)


def titled(picture, title):
    framed = cv2.copyMakeBorder(picture, 22, 4, 4, 4, cv2.BORDER_CONSTANT, value=(255, 255, 255))
    write(framed, title, (4, 16))
    return framed


def view(method, grey, truth):
    """The transitions that the method reads, and the walls' feet and cell edges where its fix puts them."""
    transitions = extract_transitions(grey)
    fix, steps = METHODS[method](transitions), COARSE_STEPS if method == "paper" else STEPS
    picture = cv2.cvtColor(cv2.medianBlur(grey, 5) // 12 * 12, cv2.COLOR_GRAY2BGR)  # noise would not compress
    pose = Pose(x=-fix.to_edge, y=fix.lateral, heading=fix.heading)
    feet = [[(0.05 - fix.to_edge, y), (0.6, y)] for y in (-0.084, 0.084)]
    for ends in (*feet, *([(x, -0.084), (x, 0.084)] for x in (0, 0.18, 0.36))):
        pixels = CAMERA.project(np.column_stack([pose.to_robot(np.array(ends)), [0, 0]]))
        cv2.line(picture, *pixels.round().astype(int).tolist(), FIX, 1, cv2.LINE_AA)
    for line, (left, _, right) in enumerate(transitions.lines.tolist()):
        for step in {left, right} - {NO_LEFT, NO_RIGHT}:
            column = int((step * steps // STEPS + 0.5) * CAMERA.columns / steps)
            cv2.rectangle(picture, (column - 1, 2 * line), (column, 2 * line + 1), TRANSITION, -1)
    heading, lateral, along = errors_of([fix], [truth])[0] * (np.degrees(1), 1000, 1000)
    return titled(picture, f"{method}: off by {heading:.2f} deg, {lateral:.1f} mm, {along:.1f} mm")


def scatter(method, views):
    picture = np.full((CAMERA.rows, CAMERA.columns, 3), 255, np.uint8)

    def pixel(degrees, millimetres):
        return round(168 + 13 * degrees), round(112 - 4.2 * millimetres)

    for millimetres in range(-20, 21, 10):
        cv2.line(picture, pixel(-10, millimetres), pixel(10, millimetres), GRID)
        write(picture, f"{millimetres:3}", (6, pixel(0, millimetres)[1] + 4))
    for degrees in range(-10, 11, 5):
        write(picture, str(degrees), (pixel(degrees, 0)[0] - 9, 234))
    for grey, truth in views:
        error = errors_of([METHODS[method](extract_transitions(grey))], [truth])[0, 2]
        if not np.isnan(error):
            cv2.circle(picture, pixel(np.degrees(truth["heading"]), 1000 * error), 1, TRANSITION, -1)
    return titled(picture, f"{method}: error along (mm) by heading (deg)")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print("Skipped: name the picture to write.")
    else:
        views = list(simulated_views(500))
        rows = [
            np.hstack([*(view(method, *views[index]) for index in SHOWN), scatter(method, views)])
            for method in ("paper", "fit")
        ]
        cv2.imwrite(sys.argv[1], np.vstack(rows), [cv2.IMWRITE_PNG_COMPRESSION, 9])
