"""Accuracy and CPU time of the mouse's vision, beside the time that OpenCV takes to decode the same frames.

python -m tests.benchmarks.corridor_vision [FOLDER with truth.csv and frames/]
"""

import math
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from clew.actors.vision.corridor_fit import CorridorFit
from clew.actors.vision.transitions import extract_transitions
from clew.schemas import Camera, MazeScale
from tests.actors.vision.corridor_truth import read_truth, score, simulated_views

UNITS = {"heading": (180 / math.pi, "°"), "lateral": (1000, " mm"), "to_edge": (1000, " mm")}


def timed(function, items):
    """The results, and the milliseconds for each in the best of five rounds."""
    best = math.inf
    for _ in range(5):
        start = time.process_time()
        results = [function(item) for item in items]
        best = min(best, time.process_time() - start)
    return results, 1000 * best / len(items)


def report(title, pictures, truths):
    transitions, extracting = timed(extract_transitions, pictures)
    fixes, fitting = timed(CorridorFit(Camera(), MazeScale()), transitions)
    jpegs = [cv2.imencode(".jpg", picture)[1] for picture in pictures]
    _, decoding = timed(lambda jpeg: cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), jpegs)
    result = score(fixes, truths)
    print(f"{title}, {len(pictures)} frames")
    for name, (factor, unit) in UNITS.items():
        error = f"{result.error[name] * factor:.2f}{unit}"
        print(f"  {name:8} answered {result.answered[name]:.1%}, 95 % within {error}")
    print(f"  walls    {result.walls_right:.1%} right, {result.next_walls_reported:.1%} of the next cell's")
    print(f"  sigmas   {np.mean(result.deviations > 3):.2%} of errors exceed three")
    print(
        f"  time     {extracting:.2f} ms to extract and {fitting:.2f} ms to fit: "
        f"{(extracting + fitting) / decoding:.1f} times that of decoding a JPEG"
    )


def main():
    cv2.setNumThreads(1)
    for folder in map(Path, sys.argv[1:]):
        truths = read_truth(folder)
        files = [str(folder / "frames" / truth["frame"]) for truth in truths]
        report(folder.name, [cv2.imread(file, cv2.IMREAD_GRAYSCALE) for file in files], truths)
    report("simulated, ±10° and ±15 mm", *zip(*simulated_views(1000), strict=True))
    report("simulated, ±44° and ±30 mm", *zip(*simulated_views(1000, 44, 0.03), strict=True))


if __name__ == "__main__":
    main()
