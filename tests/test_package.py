import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("schemas", "runtime", "actors", "drivers", "graphs")

CHECK_EVERY_GRAPH = """
import sys
import clew.runtime.cli
from clew.runtime.graph import catalog, load
assert clew.runtime.cli.__file__.startswith(sys.argv[1])
for name in catalog.bundled_graphs():
    assert all(path.startswith(sys.argv[1]) for path in load.load_graph(name).sources), name
    print(name)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("*.nb?"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=copy,
        check=True,
        capture_output=True,
    )
    (path,) = (copy / "dist").iterdir()
    with zipfile.ZipFile(path) as archive:
        yield archive


def test_the_wheel_holds_every_source_and_data_file_and_nothing_else(wheel):
    files = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
    expected = {f"clew/{path.relative_to(ROOT)}" for path in files if "__pycache__" not in path.parts}
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_every_bundled_graph_loads_from_the_wheel_beside_a_users_own_drivers_folder(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    (tmp_path / "drivers").mkdir()
    (tmp_path / "drivers" / "__init__.py").write_text("raise SystemExit('the wrong drivers')")
    command = [sys.executable, "-c", CHECK_EVERY_GRAPH, str(tmp_path / "site")]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "micromouse" in done.stdout.split()
