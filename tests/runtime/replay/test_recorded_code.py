"""A recording holds the user's code, and names their data by hash."""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from clew.runtime.graph.code_bundle import Bundle
from clew.runtime.recording.reader import Recording
from tests.command import clew, clew_json

FILES = {
    "graph.yaml": "actors:\n  net: {use: 'net:Net', params: {weights: models/w.bin, bias: bias.txt}}\n",
    "net.py": """
from pathlib import Path
from clew.runtime import Actor, every

class Net(Actor):
    weights: Path
    bias: Path
    gain: int = 1

    def check_params(self):
        assert self.weights.exists()

    @every(0.1)
    def tick(self):
        from tools.limits import LIMIT
        self.report(y=self.gain * min(self.weights.read_bytes()[0] + int(self.bias.read_text()), LIMIT))
""",
    "tools/__init__.py": "",
    "tools/limits.py": "LIMIT = 50  # a trade secret\n",
    "unrelated.py": "",
    "bias.txt": "2",
    "models/w.bin": "\7" * 2**21,
}


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """The project is no longer where it ran."""
    folder = tmp_path_factory.mktemp("packed") / "first"
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for name, flags in (("run", []), ("bare", ["--no-code"])):
        clew("run", folder, "--clock", "virtual", "--for", 0.3, "--record", folder / f"{name}.mcap", *flags)
    return folder.rename(folder.with_name("second"))


@pytest.fixture
def project(packed, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(packed, tmp_path / "third"))


def test_it_holds_what_is_imported_and_small_data_and_names_the_rest_by_hash(packed):
    bundles = Recording(packed / "run.mcap").header.bundles
    held = {name: data.decode() for bundle in bundles for name, data in bundle.contents.items()}
    assert held == {
        name: FILES[name] for name in ("net.py", "tools/__init__.py", "tools/limits.py", "bias.txt")
    }
    assert {"w.bin": hashlib.sha256(b"\7" * 2**21).hexdigest()} in [bundle.hashes for bundle in bundles]
    assert not any(bundle.contents for bundle in Recording(packed / "bare.mcap").header.bundles)


def test_a_changed_module_is_named_and_the_recorded_one_still_replays(project):
    Path("tools/limits.py").write_text("LIMIT = 5\n")
    assert "Changed since the run: tools/limits.py" in clew("replay", "run.mcap", status=1).stdout
    assert clew_json("replay", "run.mcap", "--as-recorded")["changed_files"] == []
    answer = clew_json("replay", "run.mcap", "--as-recorded", "--set", "net.gain=2", status=1)
    assert answer["changed_result"] == {"y": 18}
    assert "--no-code, and tools/limits.py" in clew("replay", "bare.mcap", "--as-recorded", status=2).stderr


def test_a_rerun_holds_the_code_that_made_it(project):
    Path("tools/limits.py").write_text("LIMIT = 5\n")
    clew("replay", "run.mcap", "--record", "new.mcap", status=1)
    for name in ("net.py", "tools/limits.py", "bias.txt"):
        Path(name).unlink()
    assert clew_json("replay", "new.mcap", "--as-recorded")["result"] == {"y": 5}


def test_large_data_is_found_by_its_hash_and_blamed_if_it_has_changed(project):
    Path("models/w.bin").rename("renamed.bin")
    assert clew_json("replay", "run.mcap")["changed_files"] == []
    Path("models/w.bin").write_bytes(b"\1" * 2**21)
    assert clew_json("replay", "run.mcap", status=1)["changed_files"] == ["w.bin"]
    clew("replay", "run.mcap", "--as-recorded")
    Path("renamed.bin").unlink()
    assert "w.bin (SHA-256" in clew("replay", "run.mcap", "--as-recorded", status=2).stderr


@pytest.mark.parametrize("name", ["../x.py", "a/../../x.py", "/tmp/x.py", "", ".", "a\0b"])
def test_no_name_in_a_bundle_leads_out_of_its_folder(name):
    with pytest.raises(ValidationError, match="not a name inside"):
        Bundle.model_validate_json(json.dumps({"folder": "/p", "hashes": {name: "0" * 64}}))


def test_a_class_in_the_main_script_is_warned_of_when_it_is_recorded(tmp_path):
    script = (
        "from clew.runtime import Actor\nfrom clew.runtime.testing import run_graph\n"
        "class Mine(Actor): pass\nrun_graph({'actors': {'a': {'use': Mine}}}, record='run.mcap')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    for text in (done.stderr, clew("replay", tmp_path / "run.mcap", status=2).stderr):
        assert "the class Mine is defined in a notebook or in the script" in text
