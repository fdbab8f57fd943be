"""Accuracy and CPU time of the mouse's vision, beside the time that OpenCV takes to decode the same frames.

python -m tests.benchmarks.corridor_vision [FOLDER with truth.csv and frames/]
"""

import math
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from clew.actors.missions.micromouse.corridor.corridor_fit import CorridorFit
from clew.actors.missions.micromouse.corridor.corridor_paper import CorridorPaper
from clew.actors.missions.micromouse.corridor.transitions import extract_transitions
from clew.schemas import Camera, MazeScale
from tests.actors.missions.micromouse.corridor.corridor_truth import (
    errors_of,
    read_truth,
    score,
    simulated_views,
    within_paper,
)

METHODS = {
    "fit": CorridorFit(Camera(), MazeScale()),
    "paper": CorridorPaper(Camera(), MazeScale()),
    "paper, elimination as printed": CorridorPaper(Camera(), MazeScale(), mended=False),
}
UNITS = {"heading": (180 / math.pi, "°"), "lateral": (1000, " mm"), "to_edge": (1000, " mm")}


def timed(function, items):
    """The results, and the milliseconds for each in the best of three rounds."""
    best = math.inf
    for _ in range(3):
        start = time.process_time()
        results = [function(item) for item in items]
        best = min(best, time.process_time() - start)
    return results, 1000 * best / len(items)


def report(title, pictures, truths, methods=tuple(METHODS)):
    transitions, extracting = timed(extract_transitions, pictures)
    jpegs = [cv2.imencode(".jpg", picture)[1] for picture in pictures]
    _, decoding = timed(lambda jpeg: cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), jpegs)
    print(
        f"{title}, {len(pictures)} frames: {extracting:.2f} ms to extract, {decoding:.2f} ms to decode a JPEG"
    )
    errors = {}
    for method in methods:
        fixes, locating = timed(METHODS[method], transitions)
        errors[method] = errors_of(fixes, truths)
        print(
            f"  {method}: {locating:.2f} ms; with extraction {(extracting + locating) / decoding:.1f} JPEGs"
        )
        print_accuracy(score(fixes, truths), errors[method])
    if "paper" in errors:
        print_refinement(errors["paper"][:, 2], errors["fit"][:, 2], truths)


def print_accuracy(result, errors):
    for name, (factor, unit) in UNITS.items():
        error = f"{result.error[name] * factor:.2f}{unit}"
        print(f"    {name:8} answered {result.answered[name]:.1%}, 95 % within {error}")
    answered = np.count_nonzero(~np.isnan(errors).all(axis=1))
    print(f"    paper's  figures met in {within_paper(errors):.1%} of the {answered} frames with an answer")
    print(f"    walls    {result.walls_right:.1%} right, {result.next_walls_reported:.1%} of the next cell's")
    print(f"    sigmas   {np.mean(result.deviations > 3):.2%} of errors exceed three")


def print_refinement(paper, fit, truths):
    """What allowing for the walls' thickness and the heading gains, on the frames that both answer."""
    turned = np.degrees([abs(truth["heading"]) for truth in truths])
    for least, most in ((0, 2), (2, 6), (6, 10), (0, 10)):
        chosen = (least <= turned) & (turned <= most) & ~np.isnan(paper + fit)
        plain, refined = (1000 * np.sqrt(np.mean(errors[chosen] ** 2)) for errors in (paper, fit))
        print(
            f"  to_edge RMS at {least} to {most}°, {np.count_nonzero(chosen)} frames: "
            f"paper {plain:.1f} mm, fit {refined:.2f} mm, {plain / refined:.0f} times less"
        )


def main():
    cv2.setNumThreads(1)
    for folder in map(Path, sys.argv[1:]):
        truths = read_truth(folder)
        files = [str(folder / "frames" / truth["frame"]) for truth in truths]
        report(folder.name, [cv2.imread(file, cv2.IMREAD_GRAYSCALE) for file in files], truths)
    report("simulated, ±10° and ±15 mm", *zip(*simulated_views(1000), strict=True))
    report("simulated, ±44° and ±30 mm", *zip(*simulated_views(1000, 44, 0.03), strict=True), ["fit"])


if __name__ == "__main__":
    main()
