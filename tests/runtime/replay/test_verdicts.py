import math
import os
import shutil
import subprocess
import sys

import cv2
import numpy as np
import pytest

from clew.runtime.checkpoints.comparing import first_difference
from clew.runtime.graph.catalog import package_folder
from clew.runtime.graph.installed_code import fingerprint
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.compare import mismatches
from clew.runtime.replay.verify import Replay
from clew.runtime.replay.wording import verdict_lines
from clew.runtime.scheduling import generators
from clew.runtime.testing import run_graph
from tests.command import clew, clew_json
from tests.runtime.checkpoints.test_saving import saved

# ERROR stands in for a processor: it changes results, and neither the code nor the header.
TICKER = """
import os
from clew.runtime import Actor, Output, every
from clew.schemas import Message

class Value(Message):
    x: float

class Ticker(Actor):
    out = Output(Value)

    @every(1.0)
    def tick(self):
        self.out.send(Value(x=0.25 + float(os.environ.get("ERROR", 0)) * (3 - abs(self.now - 3))))
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    for name in ("left", "right"):
        (folder / f"{name}.py").write_text(TICKER)
    (folder / "graph.yaml").write_text("actors: {left: {use: 'left:Ticker'}, right: {use: 'right:Ticker'}}")
    clew("run", "graph.yaml", "--clock", "virtual", "--for", 5.5, "--record", "run.mcap", cwd=folder)
    return folder


@pytest.fixture
def project(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def replay(project, error, status):
    verdict = clew_json("replay", project / "run.mcap", env=os.environ | {"ERROR": str(error)}, status=status)
    return verdict, "\n".join(verdict_lines(verdict))


def test_only_the_actor_whose_code_has_changed_is_held_to_every_digit(project):
    verdict, _ = replay(project, 1e-12, 0)
    assert (verdict["verdict"], verdict["identical"], verdict["tolerance"]) == (
        "within_tolerance",
        True,
        1e-6,
    )
    (project / "right.py").write_text(TICKER.replace("0.25", "0.250000001"))
    verdict, text = replay(project, 1e-12, 1)
    assert (verdict["verdict"], verdict["different_actors"]) == ("different", ["right"])
    assert "Its code or data has changed" in text
    assert "left   rounding" in text


def test_it_goes_on_to_each_actors_largest_difference_and_does_not_blame_unchanged_code(project):
    verdict, text = replay(project, 0.125, 1)
    assert verdict["first_difference"]["now"] == 1
    largest = {name: (one["now"], one["size"]) for name, one in verdict["largest_differences"].items()}
    assert largest == {"left": (3, 0.375), "right": (3, 0.375)}
    assert "Its code is that of the run" in text
    assert "changed" not in text


def test_an_actor_that_now_crashes_is_left_there_and_the_others_go_on(project):
    (project / "left.py").write_text(TICKER.replace("0.25", "0.25 + 0 / (self.now - 2)"))
    verdict, text = replay(project, 0, 1)
    assert (verdict["first_difference"]["field"], verdict["seconds"]) == ("crash", 5.5)
    assert verdict["partly_checked"] == {"left": "it now crashes at 2.000 s"}
    assert "Identical actors: right" in text


@pytest.mark.parametrize(
    ("is_edited", "release", "expected"),
    [(False, None, "within_tolerance"), (True, None, "different"), (True, "0.1.9", "within_tolerance")],
)
def test_a_built_in_actor_that_was_edited_within_a_release_is_held_to_every_digit(
    tmp_path, monkeypatch, is_edited, release, expected
):
    run_graph("slam", seconds=1.2, record=tmp_path / "run.mcap")
    recording = Recording(tmp_path / "run.mcap")
    header = recording.header
    header.versions["clew"] = release or header.versions["clew"]
    header.fingerprints = {name: one[::-1] if is_edited else one for name, one in header.fingerprints.items()}
    monkeypatch.setattr(math, "cos", lambda angle, cos=math.cos: cos(angle) * (1 + 1e-12))
    with generators.lent():
        assert Replay(recording).run().as_json()["verdict"] == expected


def test_a_fingerprint_covers_what_a_module_imports_and_no_more(tmp_path):
    def after(name, text):
        (package / name).write_bytes(text)
        code = "from clew.runtime.graph.installed_code import fingerprint; print(fingerprint('kit.actor'))"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)

    (package := tmp_path / "kit").mkdir()
    (package / "__init__.py").write_text("raise SystemExit('it was imported')")
    (package / "gains.py").write_text("GAIN = 1\n")
    first = after("actor.py", b"def run():\n    from . import (\n        gains,\n    )\n")
    assert after("other.py", b"X = 1") == after("gains.py", b"GAIN = 1\r\n") == first
    assert after("gains.py", b"GAIN = 2\n") != first
    assert fingerprint("absent.actor") is None


def is_rounding(old, new):
    assert any(mismatches(old, new))
    in_message = not any(mismatches(old, new, tolerant=True))
    assert first_difference(saved(old), saved(new)) is not None
    assert (first_difference(saved(old), saved(new), tolerant=True) is None) == in_message
    return in_message


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (1.0, 1 + 9e-7, True),
        (1.0, 1 + 2e-6, False),
        (0.0, 9e-7, True),
        (3e6, 3e6 + 0.25, True),  # neighbours in single precision
        (1.8e9 + 0.1, 1.8e9 + 1.1, False),  # the wall clock, a second later
        (math.inf, 1e308, False),
        (math.nan, 0.0, False),
        (10**7, 10**7 + 1, False),
    ],
)
def test_which_numbers_differ_by_rounding(old, new, expected):
    assert is_rounding([old], [new]) == is_rounding([np.array([old])], [np.array([new])]) == expected


@pytest.mark.parametrize("quality", [None, 30, 75, 95, 100])
def test_pictures_may_differ_by_rounding_also_inside_a_jpeg(quality):
    def message(pixels):
        if quality is None:
            return {"pixels": pixels}
        return {"jpeg": cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()}

    frame = sorted((package_folder("clew.graphs") / "worlds/overhead/frames").iterdir())[0]
    picture = cv2.imread(str(frame))
    dust = np.random.default_rng(0).choice([-1, 0, 1], picture.shape, p=[0.05, 0.9, 0.05])
    assert is_rounding(message(picture), message(np.clip(picture + dust, 0, 255).astype(np.uint8)))
    marked = picture.copy()
    marked[100:104, 100:104] = 0 if picture[101, 101].mean() > 128 else 255
    for other in (cv2.add(picture, (1, 1, 1, 0)), marked, np.roll(picture, 1, axis=1), picture[1:]):
        assert not is_rounding(message(picture), message(other))


def test_a_picture_may_have_any_name_but_other_bytes_and_labels_are_compared_exactly():
    assert not is_rounding({"jpeg": b"\xff\xd8\xff\xdb"}, {"jpeg": b"\xff\xd8"})
    cells, shades = np.zeros((9, 9), np.uint8), np.arange(81, dtype=np.uint8).reshape(9, 9).copy()
    assert is_rounding({"patch": shades}, {"patch": shades + np.eye(9, dtype=np.uint8)})
    assert any(mismatches({"cells": cells}, {"cells": np.eye(9, dtype=np.uint8)}, tolerant=True))
