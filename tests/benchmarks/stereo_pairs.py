"""Scores stereo-pair against true disparities: python -m tests.benchmarks.stereo_pairs FOLDER..."""

import sys
from pathlib import Path

import numpy as np

from clew.runtime.testing import run_graph


def true_disparities(folder):
    with (folder / "disp0GT.pfm").open("rb") as stream:
        _, size, scale = (stream.readline() for _ in range(3))
        columns, rows = map(int, size.split())
        return np.frombuffer(stream.read(), "<f4" if float(scale) < 0 else ">f4").reshape(rows, columns)[::-1]


def disparity_errors(folder):
    """The points, and the error of each: infinite where the truth is unknown."""
    (points,) = run_graph("stereo-pair", {"pair": str(folder)}).messages("stereo.points")
    u, v = points.left.round().astype(int).T
    return points, np.abs(points.disparity - true_disparities(folder)[v, u])


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        errors = disparity_errors(folder)[1]
        known = errors[np.isfinite(errors)]
        print(
            f"{folder.name}: {len(errors)} points, {len(known)} with a truth;",
            f"within 1 px {np.mean(known <= 1):.1%} of those and {np.mean(errors <= 1):.1%} of all;",
            f"median error {np.median(known):.2f} px",
        )
