import pytest

from clew.runtime.testing import run_graph
from clew.schemas import InputError
from tests.command import clew, clew_json
from tests.running import actor, replays, write_graph
from tests.runtime.examples.cast import Counter, Device, Echo, Film, Judge, Relay, Viewer


def through_relay(wire="counter.count", counter=None, **relay):
    return {
        "actors": {
            "counter": {"use": Counter, "params": counter or {}},
            "relay": {"use": Relay, "inputs": {"count": wire}, **relay},
        }
    }


def numbers(run, topic="relay.out"):
    return [message.n for message in run.messages(topic)]


def test_one_seed_gives_one_digest_in_different_processes_and_another_seed_another(tmp_path):
    graph = write_graph(tmp_path, {"dice": actor("Dice")})
    first, again, other = (
        clew_json("run", graph, "--clock", "virtual", "--for", 1, "--seed", seed, cwd=tmp_path)
        for seed in (3, 3, 4)
    )
    assert first["digest"] == again["digest"] != other["digest"]
    assert first["actors"]["dice"]["pid"] != again["actors"]["dice"]["pid"]
    assert (first["seconds"], first["recording"]) == (1, None)
    assert not (tmp_path / "recordings").exists()


def test_a_delay_holds_messages_back_without_changing_their_stamps():
    run = run_graph(through_relay({"from": "counter.count", "delay": 0.07}), seconds=0.1)
    assert run.stamps("relay.out") == [0.01, 0.02, 0.03]


@pytest.mark.parametrize(("policy", "kept"), [({"keep": "latest"}, [5, 10]), ({"queue": 2}, [4, 5, 9, 10])])
def test_a_burst_overflows_by_dropping_the_oldest(policy, kept):
    assert (
        numbers(run_graph(through_relay({"from": "counter.count", **policy}, {"burst": 5}), seconds=0.02))
        == kept
    )


def test_the_finisher_handles_nothing_more():
    actors = {
        "counter": {"use": Counter, "params": {"burst": 70}},
        "judge": {"use": Judge, "inputs": {"count": "counter.count"}},
    }
    assert run_graph({"actors": actors}).result == {"last": 100, "seen": 100, "first": [1]}


def test_what_a_source_sent_before_finishing_reaches_the_end_of_the_chain():
    actors = {
        "relay": {"use": Relay, "inputs": {"count": "viewer.shade"}},
        "viewer": {"use": Viewer, "inputs": {"frames": "film.frames"}, "params": {"hoards": True}},
        "film": {"use": Film, "params": {"frames_to_send": 4}},
    }
    assert numbers(run_graph({"actors": actors})) == [0, 1, 2, 3]


def test_a_cycle_runs_with_a_delay_and_is_an_error_without(monkeypatch):
    def cycle(delay):
        ping = {
            "use": Echo,
            "params": {"opens": True},
            "inputs": {"count": {"from": "pong.out", "delay": delay}},
        }
        return {"actors": {"ping": ping, "pong": {"use": Echo, "inputs": {"count": "ping.out"}}}}

    assert numbers(run_graph(cycle(0.1), seconds=0.25), "pong.out") == [1, 3, 5]
    monkeypatch.setattr("clew.runtime.virtual.clock.MAX_EVENTS_AT_ONE_TIME", 1000)
    with pytest.raises(InputError, match=r"stuck at 0 s: ping, pong .* delay"):
        run_graph(cycle(0))


def test_a_restart_begins_afresh_after_the_backoff_and_gets_what_waited(tmp_path):
    graph = through_relay(params={"fault": "crash", "at": 3}, restart="always", backoff=0.025)
    run = run_graph(graph, seconds=0.06, record=tmp_path / "run.mcap")
    assert numbers(run) == [1, 2, 4, 5, 6]
    assert numbers(run, "relay.total") == [1, 3, 4, 9, 15]
    replays(tmp_path / "run.mcap")


def test_the_backoff_doubles_up_to_the_limit_of_restarts(tmp_path):
    relay = actor("Relay", {"count": "counter.count"}, {"fault": "always"}, restart="always", max_restarts=3)
    graph = write_graph(tmp_path, {"counter": actor("Counter"), "relay": relay})
    outcome = clew_json("run", graph, "--clock", "virtual", status=1)
    assert outcome["actors"]["relay"]["restarts"] == 3
    assert outcome["seconds"] == pytest.approx(0.01 + 0.1 + 0.2 + 0.4)


def test_json_is_alone_on_stdout_whatever_an_actor_prints(tmp_path):
    (tmp_path / "loud.py").write_text(
        "import os\nfrom clew.runtime import Actor\nprint('importing')\n"
        "class Loud(Actor):\n    def start(self):\n        print('hello')\n        os.write(1, b'raw')\n"
    )
    graph = write_graph(tmp_path, {"loud": {"use": "loud:Loud"}})
    done = clew("run", graph, "--clock", "virtual", "--json")
    assert done.stdout.count("\n") == 1
    assert all(word in done.stderr for word in ("importing", "hello", "raw"))


def test_a_driver_with_a_thread_asks_for_the_wall_clock():
    with pytest.raises(InputError, match="--clock wall"):
        run_graph({"actors": {"device": {"use": Device}}})
