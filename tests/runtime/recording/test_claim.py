"""What `--overwrite` may and may not do to a recording."""

import os

import pytest

from clew.runtime.platform.output_files import staged
from clew.runtime.recording.claim import Claim
from clew.runtime.recording.reader import Recording
from clew.schemas import InputError
from tests.command import clew, clew_json
from tests.running import Running, actor, wait_for, write_graph

CLOCKS = pytest.mark.parametrize("clock", ["wall", "virtual"])
FAULTY = """
from clew.runtime import Driver
from clew.schemas import InputError

class Unplugged(Driver):
    def start(self):
        raise InputError("no such port")
"""


@pytest.fixture
def old(tmp_path):
    """Stands for a recording that was never joined."""
    folder = tmp_path / "out"
    (folder / "run.mcap.parts").mkdir(parents=True)
    (folder / "run.mcap.parts" / "camera.0.part").write_text("events")
    (folder / "run.mcap").write_text("header")
    return folder / "run.mcap"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@CLOCKS
def test_a_run_replaces_the_old_one_on_starting_and_is_not_replaced_while_it_goes(tmp_path, old, clock):
    graph = write_graph(tmp_path, {"counter": actor("Counter")})
    with Running(graph, "--clock", clock, "--speed", 1, "--record", old, "--overwrite") as run:
        wait_for(lambda: old.read_bytes() != b"header" and not list(old.parent.glob(".*")), "the new file")
        again = clew("run", graph, "--clock", "virtual", "--for", 1, "--record", old, "--overwrite", status=2)
        assert "being written" in again.stderr
        with pytest.raises(InputError, match="being written"), staged(old, overwrite=True):
            pass
        run.process.terminate()
        outcome = run.outcome()
    assert outcome["recording"] == str(old)
    assert list(old.parent.iterdir()) == [old]
    assert Recording(old).warning is None
    assert clew_json("info", old)["digest"] == outcome["digest"]


@CLOCKS
def test_a_run_that_cannot_start_leaves_the_old_one(tmp_path, old, clock):
    (tmp_path / "faulty.py").write_text(FAULTY)
    graph = write_graph(tmp_path, {"motors": {"use": "faulty:Unplugged"}})
    before = contents(old.parent)
    done = clew("run", graph, "--clock", clock, "--record", old, "--overwrite", status=2)
    assert "no such port" in done.stderr
    assert "left as it was" in done.stderr
    assert contents(old.parent) == before


def test_a_host_that_cannot_be_had_leaves_the_old_one(tmp_path, old):
    graph = write_graph(tmp_path, {"counter": actor("Counter", host="onboard")})
    before, keyless = contents(old.parent), os.environ | {"CLEW_HOME": str(tmp_path / "keys")}
    flags = "--host", "onboard=127.0.0.1", "--record", old, "--overwrite"
    assert "no key" in clew("run", graph, *flags, status=2, env=keyless).stderr
    assert contents(old.parent) == before


def test_a_name_is_held_from_the_claim_on_and_is_free_after_it(old):
    with Claim(old, "graph", overwrite=True) as claim:
        for step in (lambda: None, claim.started):
            step()
            with pytest.raises(InputError, match="being written"):
                Claim(old, "graph", overwrite=True)
    Claim(old, "graph", overwrite=True).close()


def test_a_users_own_file_among_the_parts_is_not_in_harms_way(old):
    (old.parent / "run.mcap.parts" / "notes.txt").write_text("mine")
    before = contents(old.parent)
    with pytest.raises(InputError, match="more than a recording's parts"):
        Claim(old, "graph", overwrite=True)
    assert contents(old.parent) == before
