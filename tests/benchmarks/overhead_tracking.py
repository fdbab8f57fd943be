"""The time and the error of tracking at 800 × 600: python -m tests.benchmarks.overhead_tracking

It exits 1 if a frame takes 5 ms or more on average.
"""

import math
import sys
import time

import cv2
import numpy as np

from clew.actors.missions.overhead.registration import find_marks, register
from clew.actors.missions.overhead.tracker import Tracker, find_markers
from clew.drivers.sim.missions.overhead.random_maze import random_maze
from clew.schemas import Image, Pose, wrap_angle
from tests.drivers.sim.missions.overhead.ceiling_views import ceiling_views

FRAMES = 200


def timed(times, name, work, *args):
    began = time.process_time()
    result = work(*args)
    times.setdefault(name, []).append(1000 * (time.process_time() - began))
    return result


def main():
    cv2.setNumThreads(1)
    maze = random_maze(np.random.default_rng(0))
    site, (_, view, _) = ceiling_views(maze)
    first = view.picture(maze.start, 0)
    camera, times, misses = register(find_marks(first), (800, 600), site).camera, {}, []
    find_markers(camera, first, site.marker)  # OpenCV makes its tables
    tracker = Tracker(site.marker, (1.2, 0.225))
    for frame, x in enumerate(np.linspace(1.2, 2.6, FRAMES)):
        truth = Pose(x=x, y=0.225, heading=frame)
        packed = Image(pixels=timed(times, "drawing (simulator)", view.picture, truth, 0)).as_jpeg(75)
        pixels = timed(times, "decoding the JPEG", getattr, packed, "pixels")
        fix = timed(times, "tracking in a window", tracker.look, camera, pixels, frame)
        timed(times, "searching the whole picture", find_markers, camera, pixels, site.marker)
        if fix:
            misses.append((math.dist((fix.x, fix.y), (x, truth.y)), wrap_angle(fix.heading - frame)))
    for name, each in times.items():
        print(f"{name:28} mean {np.mean(each):5.2f} ms, 99th percentile {np.percentile(each, 99):5.2f} ms")
    metres, radians = np.sqrt(np.mean(np.square(misses), axis=0))
    print(
        f"Found in {len(misses)} of {FRAMES}, to {1000 * metres:.1f} mm and {math.degrees(radians):.1f}° rms."
    )
    return 0 if np.mean(times["tracking in a window"]) < 5 else 1


if __name__ == "__main__":
    sys.exit(main())
