"""Every bundled graph's actors can be saved, and go on from there in a new process as they did."""

import pytest

from clew.runtime.graph.catalog import bundled_graphs
from clew.runtime.recording.reader import Recording
from tests.command import clew_json

GRAPHS = list(bundled_graphs())


@pytest.mark.parametrize("name", GRAPHS)
def test_every_brain_replays_from_its_checkpoints(name, tmp_path):
    # With --keep they come each second, and the recording begins at one.
    clew_json(
        "run", name, "--clock", "virtual", "--for", 5.5, "--keep", 4, "--record", "run.mcap", cwd=tmp_path
    )
    events = Recording(tmp_path / "run.mcap").events()
    assert {event.actor: event.effects["unsaved"] for event in events if "unsaved" in event.effects} == {}
    verdict = clew_json("replay", "run.mcap", cwd=tmp_path)
    assert (verdict["identical"], verdict["warnings"], verdict["partly_checked"]) == (True, [], {})
    assert not [why for why in verdict["unchecked_actors"].values() if "checkpoint" in why]
