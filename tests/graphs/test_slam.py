import csv

import numpy as np
import pytest

from clew.actors.estimation.slam.motion import DifferentialModel, Move
from clew.actors.estimation.slam.settings import Settings
from clew.actors.estimation.slam.slam import Slam
from clew.drivers.files.logs.mrclam import read_mrclam
from clew.drivers.sim.missions.slam.landmark_world import read_world
from clew.drivers.sim.missions.slam.scores import Paths
from clew.runtime.graph.load import load_graph
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.seek import samples_in
from clew.runtime.testing import run_graph
from clew.runtime.view.history import History
from clew.runtime.view.scene import Scene
from clew.schemas import InputError
from tests.benchmarks.slam_table import ROOT, scans, score
from tests.needs import skip_or_fail

YARD = ROOT / "graphs/worlds/slam/yard"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The first 50 m of the bundled world."""
    folder = tmp_path_factory.mktemp("mein Gärtchen")
    (folder / "landmarks.csv").write_bytes((YARD / "landmarks.csv").read_bytes())
    (folder / "waypoints.csv").write_text("X;Y\r\n25;0\r\n50,0;8\r\n")
    return folder


@pytest.fixture(scope="module")
def run(folder):
    values = {"world": str(folder), "assumed_range": 2, "save": str(folder / "map.csv")}
    return run_graph("slam", values, seed=3, record=folder / "run.mcap")


def test_the_graph_scores_what_the_benchmark_does(run, folder):
    expected = score(scans(read_world(folder), 3), Settings(assumed_range=2))
    assert (run.result["pose_rmse"], run.result["nees"]) == pytest.approx(expected, rel=0.1)


def test_the_saved_map_is_the_last_one_and_is_not_replaced(run, folder):
    with (folder / "map.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    last, true = run.messages("slam.map")[-1], read_world(folder).landmarks
    saved = {int(row["id"]): [float(row["x"]), float(row["y"])] for row in rows}
    assert saved == dict(zip(last.ids.tolist(), last.positions.tolist(), strict=True))
    squares = [np.sum((true[name] - position) ** 2) for name, position in saved.items()]
    assert np.sqrt(np.mean(squares)) == pytest.approx(run.result["map_rmse"])
    with pytest.raises(InputError, match="exists"):
        run_graph("slam", {"save": str(folder / "map.csv")})


def test_both_paths_both_maps_and_the_ellipses_are_drawn(run, folder):
    recording = Recording(folder / "run.mcap")
    history = History(recording.graph)
    for event in recording.events():
        for topic, sample in samples_in(event):
            history.add(topic, sample)
    (view,) = Scene(recording.graph, history, history).show(np.inf)
    layers = {layer.label: layer for layer in view.layers if layer.is_shown and not layer.is_empty}
    assert layers.keys() == {"True path", "Estimated path", "True landmarks", "Landmarks"}
    _, ellipses = layers["Landmarks"].pieces["message"].shapes
    assert len(ellipses.points) == run.result["landmarks"]


def test_a_gated_filter_is_told_no_names(folder):
    run = run_graph("slam", {"world": str(folder), "association": "gated"}, seconds=5)
    assert {sightings.ids for sightings in run.messages("world.sightings")} == {None}
    assert run.result["map_rmse"] < 0.4


def test_evo_agrees_with_the_error_of_a_log(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # evo writes its settings there
    try:
        import evo  # noqa: F401
    except ImportError:
        skip_or_fail("needs evo")
    from tests.benchmarks.slam_logs import error_by_evo

    run = run_graph("slam-log", seconds=20, keep=[], record=tmp_path / "run.mcap")
    assert error_by_evo(tmp_path / "run.mcap") == pytest.approx(run.result["ate"], rel=1e-3)
    assert run.result["ate"] < 0.05


@pytest.mark.parametrize("robot", [1, 2])
def test_a_real_log_is_followed_within_18_cm(data, robot):
    """Without the runtime, which takes most of the time. tests/benchmarks/slam_logs.py runs the graph."""
    params = load_graph("slam-log").actors["slam"].params
    model = DifferentialModel(params["distance_noise"], params["drift_noise"], params["turn_noise"])
    slam, poses, move = Slam(Settings(calibration_sigma=params["calibration_sigma"])), [], Move()
    for step, entry in enumerate(read_mrclam(data / "mrclam/dataset6", robot).entries):
        move = move.then(model.move(entry.odometry))
        if entry.sightings or step % 5 == 0:
            slam.move(move)
            move = Move()
        if entry.sightings:
            slam.see(entry.sightings)
        if entry.truth and step % 5 == 0:
            poses.append((slam.mapper.ekf.pose[:2], (entry.truth.x, entry.truth.y)))
    estimated, true = np.transpose(poses, (1, 0, 2))
    assert Paths(estimated, None, true).aligned_rmse() < 0.18
