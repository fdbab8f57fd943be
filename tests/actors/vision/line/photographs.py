"""The public photographs of lines, and how a sighting is judged against each."""

import json
from itertools import pairwise

import cv2
import numpy as np

from clew.actors.vision.line.finder import PathFinder
from tests.actors.vision.degraded import degraded

WHITE, BLACK, YELLOW, BLUE = (225, 225, 225), (25, 25, 25), (230, 205, 40), (40, 80, 200)
# Model-labelled, in hundredths of the picture's width and height: two places in the middle of each tape.
TAPES = {
    "aasai/ex1.jpeg": ((45.5, 90), (44.5, 45)),
    "aasai/ex3.jpeg": ((44, 90), (45.5, 20)),
    "aasai/ex5.jpeg": ((20, 39), (85, 36)),
    "aasai/ex6.jpeg": ((15, 44), (85, 43)),
    "aasai/ex7.jpeg": ((44.5, 90), (45, 20)),
    "aasai/out.jpg": ((53, 95), (52, 72)),
    "junctions/leftOrRightReal.png": ((49, 90), (49, 40)),
    "junctions/leftRightOrStraightReal.png": ((50, 90), (50, 50)),
    "junctions/leftSkewed.PNG": ((30, 90), (31, 45)),
    "junctions/rightReal.png": ((45, 90), (45, 45)),
}
# Likewise: a row, and where the lane's left and right lines cross it; 100 for one that is out of sight.
LANES = {
    "road1_240x320.png": (65, 16, 80),
    "road2_240x320.png": (65, 23, 89),
    "road3_240x320.png": (70, 35, 100),
    "video01_000_085.png": (70, 20, 75),
    "video01_044_056.png": (58, 6, 43),
    "video01_088_071.png": (70, 24, 77),
    "video01_132_089.png": (65, 42, 90),
    "video01_176_063.png": (68, 19, 78),
}
# Likewise, in pixels: two dashes in each of donkeycar's frames, in the order of their names.
DASHES = """
42,106 76,69; 55,109 83,73; 22,103 37,67; 22,106 45,63; 9,95 57,71; 6,76 15,70;
14,90 61,66; 4,87 20,68; 49,106 59,66; 49,104 72,66; 97,114 52,71; 14,111 52,78;
7,104 40,71; 9,87 47,68; 40,104 69,68; 9,92 35,66; 9,99 43,68; 9,75 35,59;
9,91 57,63; 23,97 49,63; 17,101 55,72; 147,106 118,72; 9,91 47,70; 12,110 56,75
"""
# Parts of them with no line: top, bottom, left and right in pixels.
BARE = [
    ("aasai/ex1.jpeg", 400, 1280, 0, 360),
    ("aasai/ex1.jpeg", 400, 1280, 520, 960),
    ("aasai/ex3.jpeg", 0, 1280, 0, 390),
    ("aasai/ex3.jpeg", 0, 1280, 480, 960),
    ("aasai/ex5.jpeg", 420, 960, 0, 1280),
    ("aasai/ex6.jpeg", 520, 880, 0, 1280),
    ("aasai/ex7.jpeg", 0, 1280, 620, 960),
    ("aasai/out.jpg", 660, 972, 0, 620),
    ("racingrobot/164.jpg", 150, 240, 0, 320),
    ("deeppicar/road1_240x320.png", 150, 240, 70, 230),
]


def distance(point, line):
    gaps = [np.inf]
    for start, end in pairwise(np.array(line)):
        share = np.clip((point - start) @ (end - start) / ((end - start) @ (end - start)), 0, 1)
        gaps.append(np.linalg.norm(start + share * (end - start) - point))
    return min(gaps)


def racing_errors(folder):
    """Pixels from the authors' near and middle points to the line found."""
    labels = json.loads((folder / "racingrobot" / "labels.json").read_text())
    errors = {}
    for name, points in sorted(labels.items()):
        sighting, _ = PathFinder(YELLOW)(cv2.imread(str(folder / "racingrobot" / name)))
        errors[name] = [distance(point, sighting.points) for point in points[:2]]
    return errors


def dashes_missed(folder, seed=0):
    """The frames whose path passes over 6 pixels from a labelled dash. A seed degrades them."""
    missed = []
    files = sorted((folder / "donkeycar").iterdir())
    for index, (file, dashes) in enumerate(zip(files, DASHES.split(";"), strict=True)):
        picture = degraded(cv2.imread(str(file)), seed and 100 * seed + index)
        points = PathFinder(YELLOW, horizon=0.4)(picture)[0].points
        places = np.array([dash.split(",") for dash in dashes.split()], float)
        missed += [file.name] * bool(max(distance(place, points) for place in places) > 6)
    return missed


def tapes_missed(folder):
    missed = []
    for name, places in TAPES.items():
        picture = cv2.imread(str(folder / name))
        sighting, _ = PathFinder(WHITE if name.startswith("aasai") else BLACK)(picture)
        line = 100 * np.reshape(sighting.points, (-1, 2)) / picture.shape[1::-1]
        missed += [name] * bool(max(distance(place, line) for place in places) > 3)
    return missed


def lanes_missed(folder):
    missed = []
    for name, (row, left, right) in LANES.items():
        sighting, _ = PathFinder(BLUE, lane=True)(cv2.imread(str(folder / "deeppicar" / name)))
        missed += [name] * bool(
            distance(((left + right) / 2, row), np.reshape(sighting.points, (-1, 2)) / (3.2, 2.4)) > 5
        )
    return missed


def false_paths(folder):
    false = []
    for name, top, bottom, left, right in BARE:
        floor = cv2.imread(str(folder / name))[top:bottom, left:right]
        false += [
            (name, colour) for colour in (WHITE, BLACK, YELLOW, BLUE) if PathFinder(colour)(floor)[0].found
        ]
    return false
