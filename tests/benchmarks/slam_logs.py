"""The graph `slam-log` on the real logs, with its error after alignment worked out again by evo."""

import argparse
import os
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from evo.core import metrics, sync
from evo.tools.file_interface import read_tum_trajectory_file

from clew.runtime.export.formats import Format, export
from clew.runtime.recording.reader import Recording
from clew.runtime.testing import run_graph

LOGS = [
    ("mrclam/dataset6", 1),
    ("mrclam/dataset6", 2),
    ("mrclam/dataset9", 1),
    ("victoria-park/victoriaPark.txt", None),
]


def error_by_evo(recording):
    """What `evo_ape tum world.truth.tum slam.pose.tum --align` gives."""
    topics = "world.truth", "slam.pose"
    export(Recording(recording), Format.TUM, f"{recording.parent}{os.sep}", topics, overwrite=False)
    paths = [read_tum_trajectory_file(recording.parent / f"{topic}.tum") for topic in topics]
    true, estimated = sync.associate_trajectories(*paths)
    estimated.align(true)
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data((true, estimated))
    return error.get_statistic(metrics.StatisticsType.rmse)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[3] / "shared/data")
    data = parser.parse_args().data
    for log, robot in LOGS:
        with tempfile.TemporaryDirectory() as folder:
            recording = Path(folder, "run.mcap")
            run = run_graph("slam-log", {"log": str(data / log), "robot": robot}, keep=[], record=recording)
            figures = run.result | ({"evo": error_by_evo(recording)} if "ate" in run.result else {})
        print(
            log, robot or "", f"{run.seconds:.0f} s:", *(f"{key} {one:.4g}" for key, one in figures.items())
        )


if __name__ == "__main__":
    main()
