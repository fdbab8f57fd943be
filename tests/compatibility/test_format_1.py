"""What users of the first release wrote and stored.

Every later release must pass with these files unchanged.
"""

import shutil
from pathlib import Path

import pytest

from tests.command import clew, clew_json, echo

DIGEST = "1b74fd4392329278c6e3bc81bbb0aff971c578f3d97760c75cf64fa853af83ea"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "project")


def test_a_recording_opens_whole_and_replays(project):
    info = clew_json("info", project / "whole.mcap")
    assert (info["digest"], info["complete"], info["actors"]["filter"]["restarts"]) == (DIGEST, True, 1)
    assert clew_json("replay", project / "whole.mcap")["identical"]
    what_if = clew_json("replay", project / "whole.mcap", "--set", "gain=1", status=1)
    assert what_if["topics"]["filter.pose"]["first"]["replayed"] == 10.5


def test_the_parts_of_a_killed_run_join_and_replay(project):
    clew("join", project / "unjoined.mcap")
    assert [line["message"]["x"] for line in echo(project / "unjoined.mcap", "filter.pose")][:3] == [
        10.05,
        10.1,
        10.2,
    ]
    assert clew_json("replay", project / "unjoined.mcap")["handled"] == 44


def test_a_users_actors_and_graph_still_run(project):
    outcome = clew_json("run", project / "graph.yaml", "--clock", "virtual", "--set", "gain=2")
    assert (outcome["result"], outcome["seconds"]) == ({"shade": 7, "arrived": True}, pytest.approx(0.402))
