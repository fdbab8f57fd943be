import contextlib
import signal
import subprocess

import psutil
import pytest

from clew.runtime.batch.jobs import Planner, Report
from clew.runtime.batch.pool import LocalPool
from clew.runtime.batch.sweep import Sweep
from clew.runtime.batch.values import read_axes
from clew.runtime.graph.settings import from_text
from clew.schemas import InputError
from tests.command import CLEW, clew_json
from tests.running import assert_all_end, wait_for
from tests.runtime.batch.project import make_project, rows_of


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return make_project(tmp_path_factory.mktemp("sweep") / "project", "swept")


@pytest.fixture(scope="module")
def pool():
    with LocalPool(1) as pool:
        yield pool


@pytest.fixture
def sweep(project, pool, tmp_path):
    def run(*over, fixed=(), timeout=100, overwrite=False):
        planner = Planner(str(project), from_text(fixed), timeout=timeout)
        opened = Sweep(planner, read_axes(over), tmp_path / "out.csv", overwrite)
        with contextlib.closing(opened.table):
            assert all(isinstance(report, Report) for report in opened.play(pool))
        return opened.summary()

    return run


def test_each_row_has_the_digest_of_the_same_run_made_alone(project, tmp_path):
    arguments = ["--over", "note=notes/*.txt", "--over", "seed=0..2", "--set", "player.x=0.5", "--jobs", 2]
    summary = clew_json("sweep", ".", *arguments, "-o", tmp_path / "out.csv", cwd=project)
    rows = rows_of(tmp_path / "out.csv")
    values = ["--set", "note=notes/2.txt", "--set", "player.x=0.5", "--seed", 2]
    alone = clew_json("run", ".", "--clock", "virtual", *values, cwd=project)
    assert [rows[5][key] for key in ("note", "seed", "digest")] == ["notes/2.txt", "2", alone["digest"]]
    assert len({row["digest"] for row in rows}) == summary["runs"] == summary["ok"] == 6
    assert (rows[0]["status"], rows[0]["result.status"]) == ("ok", "'=text")
    assert summary["results"]["cost"] == {"count": 6, "min": 10, "median": 10, "mean": 10, "max": 10}
    assert summary["results"]["fine"] == {"count": 6, "true": 6}


def test_whatever_goes_wrong_in_a_run_is_a_row(sweep):
    summary = sweep("fate=raise,segfault,exit,[1],fine")
    assert summary["ok"] == 1
    assert [failure["status"] for failure in summary["failures"]] == [
        "failed",
        "crashed",
        "crashed",
        "invalid",
    ]
    for failure, said in zip(summary["failures"], ["no luck", "swept.py", "status 3", "fate"], strict=True):
        assert said in failure["error"]
    (hung,) = sweep("fate=hang", fixed=["patience=0.5"], overwrite=True)["failures"]
    assert hung["status"] == "hung"
    assert "in play" in hung["error"]
    assert sweep("fate=endless", timeout=0.5, overwrite=True)["failures"][0]["status"] == "timeout"


@pytest.mark.parametrize(
    ("over", "fixed", "said"), [("fat=a,b", [], "Did you mean 'fate'"), ("fate=a,b", ["fate=c"], "both set")]
)
def test_a_mistake_in_the_command_is_an_error_and_makes_no_file(sweep, tmp_path, over, fixed, said):
    with pytest.raises(InputError, match=said):
        sweep(over, fixed=fixed)
    assert not list(tmp_path.iterdir())


def test_a_table_cut_anywhere_in_its_last_row_is_completed(sweep, tmp_path):
    out = tmp_path / "out.csv"
    sweep("seed=0..2")
    whole, digests = out.read_bytes(), [row["digest"] for row in rows_of(out)]
    for cut, kept in ((0, 3), (1, 3), (3, 2), (40, 2), (len(whole.splitlines()[-1]), 2)):
        out.write_bytes(whole[: len(whole) - cut])
        assert sweep("seed=0..2")["resumed"] == kept
        assert [row["digest"] for row in rows_of(out)] == digests


def test_another_sweeps_table_or_any_other_file_is_left_alone(sweep, project, tmp_path):
    out = tmp_path / "out.csv"

    def assert_refused(*over, **options):
        before = out.read_bytes()
        with pytest.raises(InputError, match="already exists"):
            sweep(*over, **options)
        assert out.read_bytes() == before

    sweep("seed=0..1")
    assert_refused("seed=0..2")
    assert_refused("player.y=0..1")
    assert_refused("seed=0..1", fixed=["player.x=1"])
    for name in ("notes/1.txt", "swept_parts/centre.py", "data/deep/fact.txt"):
        text = (project / name).read_text()
        (project / name).write_text(text + " ")
        assert_refused("seed=0..1")
        (project / name).write_text(text)
    assert sweep("seed=0..1")["resumed"] == 2
    for content in (b"my notes", b",,,", bytes(range(256))):
        out.write_bytes(content)
        assert_refused("seed=0..1")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_sweep_leaves_no_process_and_resumes(sweep, project, tmp_path, number, status):
    out, gate = tmp_path / "out.csv", project.parent / "gate"
    for old in project.parent.glob("gate*"):
        old.unlink()
    over = ["fate=fine,wait", "seed=0..1"]
    command = [CLEW, "sweep", project, "--over", over[0], "--over", over[1], "--jobs", "1", "-o", out]
    with subprocess.Popen(command) as process:
        try:
            wait_for(lambda: list(project.parent.glob("gate-*")) and len(rows_of(out)) == 2, "a waiting run")
            family = psutil.Process(process.pid).children(recursive=True)
            with pytest.raises(InputError, match="another sweep is writing"):
                sweep(*over, overwrite=True)
        finally:
            process.send_signal(number)
    assert (process.returncode, len(family)) == (status, 3)
    assert_all_end(family)
    before = rows_of(out)
    gate.touch()
    assert sweep(*over)["resumed"] == 2
    after = rows_of(out)
    assert after[:2] == [row | {"late": ""} for row in before]
    assert [row["late"] for row in after[2:]] == ["1", "1"]
