"""Replay from a moment, clips, and what a replay makes of checkpoints."""

import contextlib
import random
import shutil
from pathlib import Path

import pytest

from clew.runtime.checkpoints.clips import Clip, write_clip
from clew.runtime.checkpoints.moments import actor_at
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.replay.what_if import what_if
from clew.runtime.testing import assert_replays, run_graph
from clew.schemas import InputError
from tests.command import clew, clew_in_process, clew_json, echo
from tests.runtime.examples import keepers
from tests.runtime.examples.keepers import Adder, Clock, Forgetful, Hoarder, Locked, Stepper


def random_graph(rng):
    """With cycles, delays, drops, merges, costs, crashes, and topics that are not recorded."""
    names = [f"a{n}" for n in range(rng.randint(1, 4))]
    actors = {"clock": {"use": Clock, "params": {"period": rng.choice([0.1, 0.7, 6.5])}}}
    for name in names:
        ports = ["plain", *rng.choice([[], ["early", "late"]]), *rng.choice([[], ["left", "right"]])]
        actors[name] = {
            "use": Hoarder,
            "params": {"period": rng.choice([0.13, 0.3, 1.1]), "crash_one_in": rng.choice([0, 0, 25])},
            "inputs": {
                port: {
                    "from": f"{rng.choice(['clock', *names])}.out",
                    "keep": rng.choice(["all", "latest"]),
                    "delay": rng.choice([0, 0, 0.25, 6]),
                }
                for port in ports
            },
            "cost": rng.choice([0, 0, 0.02]),
            "restart": rng.choice(["always", "resume"]),
            "max_restarts": 1000,
            "backoff": 0.001,
            "record": name == "a0" or rng.random() < 0.7,
        }
    return {"actors": actors}


def final_states(recording):
    replay = Replay(recording)
    verdict = replay.run()
    assert verdict.first_difference is None
    assert (verdict.warnings, verdict.coverage.partly_checked) == ([], {})
    return verdict.handled, {
        name: (actor.hash, actor.rng.random()) for name, actor in replay.actors().items()
    }


@pytest.mark.parametrize("seed", range(20))
def test_in_a_random_graph_replay_from_any_checkpoint_equals_replay_from_the_start(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "run.mcap"
    run_graph(random_graph(rng), seconds=23, seed=seed, record=path)
    recording = Recording(path)
    moments = {event.now for event in recording.events() if "checkpoint" in event.effects}
    handled, states = final_states(recording)
    assert len(moments) >= 3
    for moment in moments:
        with contextlib.closing(Clip(recording, moment)) as clip:
            write_clip(clip, tmp_path / "clip.mcap").finish()
        fewer, states_from_there = final_states(Recording(tmp_path / "clip.mcap"))
        assert states_from_there == states
        assert fewer <= handled
    assert what_if(Recording(tmp_path / "clip.mcap")).identical


def record(folder, use, seconds=22, **entry):
    actors = {"clock": {"use": Clock}, "it": {"use": use, "inputs": {"number": "clock.out"}, **entry}}
    run_graph({"actors": actors}, seconds=seconds, record=folder / "run.mcap")
    return folder / "run.mcap"


def test_from_a_moment_only_what_follows_its_checkpoint_is_handled(tmp_path):
    verdict = clew_in_process("replay", record(tmp_path, Locked), "--from", 17, "--until", 19, "--json")
    assert (verdict["identical"], verdict["checked_actors"], verdict["since"]) == (True, ["it"], 15)
    assert verdict["handled"] in (40, 41)


def test_an_actors_state_at_any_moment(tmp_path):
    recording = Recording(record(tmp_path, Adder))
    for moment in 0, 0.35, 5, 5.05, 17.25, 99:
        count = min(round(moment * 10 - 0.4), 220)
        assert actor_at(recording, "it", moment).total == count * (count + 1) // 2
    with pytest.raises(InputError, match="it is a driver"):
        actor_at(recording, "clock", 1)


def test_an_actor_that_cannot_be_saved_is_named_and_replayed_from_its_start(tmp_path):
    with contextlib.closing(Clip(Recording(record(tmp_path, Stepper)), 17)) as clip:
        verdict = Replay(clip).run()
    assert clip.remarks() == [
        "'it' is replayed from its start, as it could not be saved: `steps` is a Python generator."
    ]
    assert (verdict.identical, verdict.handled) == (True, 222)


def test_replay_catches_state_that_a_hook_forgets(tmp_path):
    difference = Replay(Recording(record(tmp_path, Forgetful))).run().first_difference
    assert (difference.actor, difference.field) == ("it", "(checkpoint)")
    assert 5 <= difference.now <= 5.2


def test_state_that_differs_from_its_checkpoint_is_named_but_is_no_difference(tmp_path, monkeypatch):
    def start(number):
        monkeypatch.setattr(Adder, "start", lambda self: vars(self).update(total=0, extra=[number]))

    start(1)
    path = record(tmp_path, Adder)
    start(2)
    verdict = Replay(Recording(path)).run()
    assert verdict.identical
    assert ["differs from its checkpoint, in `extra`" in warning for warning in verdict.warnings] == [True]


def test_a_what_if_from_a_moment_takes_the_new_value_and_has_checkpoints_of_its_own(tmp_path):
    path, out = record(tmp_path, Adder), tmp_path / "out.mcap"
    clew_in_process("replay", path, "--from", 12, "--set", "it.gain=0", "--record", out, "--json")
    assert actor_at(Recording(out), "it", 21).total in (99 * 100 // 2, 100 * 101 // 2)
    assert Replay(Recording(out)).run().warnings == []


def test_a_clip_replays_alone_elsewhere_and_fails_when_the_code_changes(tmp_path):
    code = Path(shutil.copy(keepers.__file__, tmp_path))
    (tmp_path / "graph.yaml").write_text(
        "actors: {clock: {use: 'keepers:Clock'}, it: {use: 'keepers:Adder', inputs: {number: clock.out}}}"
    )
    clew("run", "graph.yaml", "--clock", "virtual", "--for", 60, "--record", "run.mcap", cwd=tmp_path)
    assert "before --from" in clew("cut", "run.mcap", "--from", 61, "-o", "x", cwd=tmp_path, status=2).stderr
    clew("cut", "run.mcap", "--from", 41, "--until", 43, "-o", "tests/clip.mcap", cwd=tmp_path)
    (tmp_path / "run.mcap").unlink()
    clip = tmp_path / "tests" / "clip.mcap"
    assert assert_replays(clip).checked_actors == ["it"]
    assert [line["stamp"] for line in echo(clip, "it.out")][-1] == 43
    assert clew_json("info", clip)["actors"]["it"]["dropped"] == 0
    code.write_text(code.read_text().replace("self.total += self.gain", "self.total -= self.gain"))
    with pytest.raises(AssertionError, match="Different at 40"):
        assert_replays(clip)
