import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest

import clew.graphs
from clew.runtime.testing import run_graph
from clew.schemas import Camera, CorridorFix, InputError
from tests.actors.missions.micromouse.corridor.corridor_truth import (
    assert_meets_targets,
    errors_of,
    read_truth,
    score,
    simulated_views,
    within_paper,
)
from tests.command import clew as command
from tests.command import clew_json, echo

BUNDLED = Path(clew.graphs.__file__).parent / "worlds" / "micromouse" / "frames"


def test_ray_traced_frames_meet_the_targets(data):
    folder = data / "corridor-frames"
    run = run_graph("corridor-frames", {"frames": str(folder)})
    assert run.stamps("vision.fix") == run.stamps("camera.frames")
    assert_meets_targets(score(run.messages("vision.fix"), read_truth(folder)))


def test_the_papers_method_meets_its_figures_and_the_fit_refines_its_distance(data):
    folder = data / "corridor-frames"
    truths = read_truth(folder)
    paper, fit = (
        run_graph("corridor-frames", {"frames": str(folder), "vision": vision}).messages("vision.fix")
        for vision in ("paper", "fit")
    )
    assert within_paper(errors_of(paper, truths)) >= 0.85
    result = score(paper, truths)
    assert min(result.answered.values()) >= 0.8
    assert result.walls_right >= 0.99
    assert result.next_walls_reported >= 0.9
    assert np.mean(result.deviations > 3) < 0.01
    assert score(fit, truths).error["to_edge"] < result.error["to_edge"] / 10


def test_the_mounting_is_set_by_arguments(tmp_path):
    mounting = {"height": 0.15, "ahead": 0.03, "pitch_deg": 45, "fov_deg": 90, "columns": 320, "rows": 180}
    pictures, truths = zip(*simulated_views(40, camera=Camera(**mounting)), strict=True)
    for index, picture in enumerate(pictures):
        cv2.imwrite(str(tmp_path / f"{index}.pgm"), picture)
    run = run_graph("corridor-frames", {"frames": str(tmp_path), **mounting})
    assert_meets_targets(score(run.messages("vision.fix"), truths))


def test_a_live_run_gives_the_virtual_fixes_and_replays_without_its_pictures(tmp_path):
    virtual = run_graph("corridor-frames").messages("vision.fix")
    assert_meets_targets(score(virtual, read_truth(BUNDLED)))
    frames, recording = shutil.copytree(BUNDLED, tmp_path / "frames"), tmp_path / "run.mcap"
    command("run", "corridor-frames", "--set", f"frames={frames}", "--record", recording)
    shutil.rmtree(frames)
    assert [CorridorFix(**line["message"]) for line in echo(recording, "vision.fix")] == virtual
    assert clew_json("replay", recording)["identical"]


def test_a_damaged_picture_part_way_is_passed_over(tmp_path):
    shutil.copy(BUNDLED / "1.jpg", tmp_path)
    (tmp_path / "2.jpg").write_text("oops")
    result = run_graph("corridor-frames", {"frames": str(tmp_path)}).result
    assert (result["frames"], result["damaged_frames"]) == (1, 1)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"height": 0.04}, "cannot see over walls"), ({"pitch_deg": -56}, "does not see the floor")],
)
def test_an_impossible_mounting_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        run_graph("corridor-frames", values)
