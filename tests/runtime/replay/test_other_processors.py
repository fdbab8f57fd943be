"""Recordings from ARM64 (see arm64/record.py), and replays with the kernels of other x86-64 processors."""

import json
import lzma
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from clew.runtime.graph.catalog import module_of
from clew.runtime.graph.installed_code import fingerprint
from clew.runtime.platform.environment import REPEATABLE
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.scheduling import generators
from clew.runtime.testing import assert_replays, run_graph
from tests.command import clew, clew_json
from tests.runtime.replay.arm64.record import RUNS

STORED = Path(__file__).with_name("arm64")
needs_x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs x86-64")


def unpacked(graph, folder):
    path = folder / f"{graph}.mcap"
    path.write_bytes(lzma.decompress((STORED / f"{graph}.mcap.xz").read_bytes()))
    return path


@pytest.mark.parametrize(
    "graph", sorted({path.name.partition(".")[0] for path in STORED.glob("*.xz")} - {"probe"})
)
def test_a_mission_recorded_on_arm64_replays(graph, tmp_path):
    recording = Recording(unpacked(graph, tmp_path))
    assert "aarch64" in recording.header.versions["platform"]
    edited = {
        name
        for name, then in recording.header.fingerprints.items()
        if then != fingerprint(module_of(recording.graph.actors[name].use))
    }
    recording.header.fingerprints = {}  # so that an edit which changes no result keeps its tolerance
    with generators.lent():
        verdict = Replay(recording).run()
    assert set(verdict.different_actors) <= edited, verdict.first_difference
    doubted = [text for text in verdict.warnings if "differs from its checkpoint" in text]
    assert all(any(f"'{name}'" in text for name in edited) for text in doubted), doubted
    if verdict.different_actors or verdict.coverage.nothing_checked:
        revised = [name for name, why in verdict.coverage.unchecked_actors.items() if "revision" in why]
        changed = [*verdict.different_actors, *revised]
        assert changed
        pytest.skip(f"{', '.join(changed)} changed, and no other actor differs: run arm64/record.py again")
    assert not verdict.coverage.partly_checked
    assert verdict.handled


@pytest.fixture
def probe(tmp_path):
    """The recording, beside the module that it was made with."""
    path = unpacked("probe", tmp_path)
    for bundle in Recording(path).header.bundles:
        for name, source in bundle.contents.items():
            (tmp_path / name).write_bytes(source)
    return path


@needs_x86
def test_unchanged_code_is_within_tolerance_in_its_floats_pictures_and_checkpoints(probe):
    source = probe.with_suffix(".py")
    source.write_bytes(b"# A comment changes nothing.\r\n" + source.read_bytes().replace(b"\n", b"\r\n"))
    done = clew("replay", probe)
    assert done.stdout.startswith("The same within tolerance:")
    assert "floats within 1e-06, pictures within 2 levels" in done.stdout
    assert "aarch64" in done.stderr
    assert "checkpoint" not in done.stderr
    replayed = assert_replays(probe)
    assert (replayed.verdict, replayed.tolerance) == ("within_tolerance", 1e-6)
    assert 0 < replayed.largest_differences["filter"]["size"] < 1e-12
    assert replayed.largest_differences["vision"]["size"] >= 1
    with pytest.raises(AssertionError, match="filter  rounding"):
        assert_replays(probe, exact=True)


@needs_x86
def test_tolerance_does_not_hide_a_constant_that_has_changed_by_less(probe):
    source = probe.with_suffix(".py")
    source.write_text(source.read_text().replace("GAIN = 0.5", "GAIN = 0.500000001"))
    verdict = clew_json("replay", probe, status=1)
    assert (verdict["verdict"], verdict["identical"]) == ("different", False)
    assert "filter" in verdict["different_actors"]
    largest = verdict["largest_differences"]["filter"]
    assert (largest["code"], largest["is_rounding"]) == ("changed", True)
    assert any("'filter' differs from its checkpoint" in text for text in verdict["warnings"])
    assert clew_json("replay", probe, "--record", "new.mcap", cwd=probe.parent, status=1)["first_difference"]
    assert clew_json("replay", probe, "--as-recorded")["verdict"] == "within_tolerance"


@pytest.fixture(scope="module")
def recorded_here(tmp_path_factory):
    folder = tmp_path_factory.mktemp("here")
    for graph in ("slam", "minesweeper", "stereo-slam", "overhead-maze"):
        run_graph(graph, seconds=RUNS[graph][0], record=folder / f"{graph}.mcap", keep=[])
    return sorted(folder.glob("*.mcap"))


REPLAY_ALL = """
import json, sys
from pathlib import Path
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
print(json.dumps([Replay(Recording(Path(path))).run().as_json() for path in sys.argv[1:]]))
"""


@needs_x86
@pytest.mark.parametrize(
    "setting",
    [
        "OPENBLAS_CORETYPE=Sandybridge",
        "OPENCV_CPU_DISABLE=AVX2,FMA3,AVX,FP16",
        "OPENCV_IPP=disabled",
        "NPY_DISABLE_CPU_FEATURES=X86_V3",
        "GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA",
    ],
)
def test_another_processors_kernels_are_no_difference(recorded_here, setting):
    environment = os.environ | REPEATABLE | dict([setting.split("=", 1)])
    command = [sys.executable, "-c", REPLAY_ALL, *recorded_here]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    for verdict in json.loads(done.stdout.splitlines()[-1]):
        assert verdict["verdict"] in ("identical", "within_tolerance"), verdict["first_difference"]
        assert not [text for text in verdict["warnings"] if "checkpoint" in text]
