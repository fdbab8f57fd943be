"""The mouse with its brain on one host and its rig on another."""

import itertools
import os
import signal
import time

import pytest

from clew.runtime.graph.load import load_graph
from clew.runtime.messages import codec
from clew.runtime.recording.reader import Recording
from tests.running import assert_all_end, replays, wait_for
from tests.runtime.hosts.network import ROBOT, Network

CONTEST_MAZE = "mazes/classic/other-uk2000-2000.txt"
AN_HOUR_AHEAD = ("unshare", "--time", "--monotonic", "3600", "--boottime", "3600", "--kill-child")
STILL = {"left": 0.0, "right": 0.0}
MOUSE = load_graph("micromouse").actors


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path) as network:
        yield network


@pytest.fixture
def recording(tmp_path):
    return tmp_path / "run.mcap"


def told(recording):
    """When the wheels were told what."""
    return [(sent.stamp, codec.unpack(sent.body)) for sent in Recording(recording).outputs("motors.wheels")]


def is_moving(status):
    return status["result"].get("cells_moved", 0) >= 1


def assert_solved(outcome, recording):
    assert (
        outcome["result"]["reached_goal"],
        outcome["result"]["collisions"],
        outcome["result"]["wrong_walls"],
    ) == (True, 0, 0)
    assert Recording(recording).warning is None
    verdict = replays(recording)
    assert verdict["warnings"] == []
    assert verdict["handled"] > 100 * outcome["seconds"]


def assert_stopped_clean(network, run, recording):
    assert_all_end(run.family)
    assert network.sockets_left() == []
    wheels = told(recording)
    assert wheels[-1][1] == STILL
    assert any(speeds != STILL for _, speeds in wheels)
    assert replays(recording)["handled"] > 100


def test_the_mouse_solves_a_contest_maze_with_no_picture_crossing_the_link(network, recording, data):
    with network.run("micromouse", "--set", f"maze={data / CONTEST_MAZE}", "--record", recording) as run:
        outcome = run.outcome()
    hosts = {name: actor["host"] for name, actor in outcome["actors"].items()}
    assert [hosts[name] for name in ("camera", "extractor", "motors", "ekf", "planner")] == [
        "onboard"
    ] * 3 + ["local"] * 2
    assert network.bytes_carried() < 0.15 * outcome["seconds"] * 25 * 310 * 240, "fetching the parts included"
    assert_solved(outcome, recording)
    assert not list(network.agent.home.glob("runs/*"))


def test_it_does_so_with_5_percent_of_packets_lost(network, recording, data):
    with (
        network.dropping("numgen random mod 100 < 5"),
        network.run("micromouse", "--set", f"maze={data / CONTEST_MAZE}", "--record", recording) as run,
    ):
        outcome = run.outcome(timeout=400)
    assert_solved(outcome, recording)


def test_it_does_so_with_the_clocks_an_hour_apart(tmp_path, recording, data):
    with (
        Network(tmp_path, AN_HOUR_AHEAD) as network,
        network.run("micromouse", "--set", f"maze={data / CONTEST_MAZE}", "--record", recording) as run,
    ):
        assert run.past(2)["hosts"]["onboard"]["clock_offset"] == pytest.approx(3600, abs=0.01)
        outcome = run.outcome()
    assert_solved(outcome, recording)


def test_when_the_link_is_cut_the_wheels_stop_and_the_mouse_goes_on_when_it_returns(
    network, recording, tmp_path
):
    corridor = tmp_path / "corridor.txt"
    corridor.write_text("o---o\n| G |\n" + "o   o\n|   |\n" * 10 + "o   o\n| S |\no---o\n")
    with network.run("micromouse", "--set", f"maze={corridor}", "--record", recording) as run:
        run.until(is_moving)
        with network.dropping():
            time.sleep(3)
        outcome = run.outcome()
    assert_solved(outcome | {"seconds": 3}, recording)
    events = list(Recording(recording).events())
    sent = {
        one.seq: event.now
        for event in events
        if event.actor == "pilot"
        for one in event.sent
        if one.port == "command"
    }
    handled = [event for event in events if (event.actor, event.kind) == ("motors", "message")]
    heard = {event.now: sent[event.detail[1]] for event in handled if event.detail[0] == "command"}
    cut, back = max(itertools.pairwise(heard), key=lambda pair: pair[1] - pair[0])
    assert back - cut > 2.9
    wheels = told(recording)
    assert [speeds for now, speeds in wheels if now <= cut][-1] != STILL, "it was in mid-corridor"
    ((stopped, speeds),) = [(now, speeds) for now, speeds in wheels if cut < now < back]
    assert (speeds, stopped - cut <= 0.3) == (STILL, True)
    assert back - heard[back] < 1, "no old command came after the cut"


def test_each_restartable_actor_is_killed_in_turn_and_the_mouse_goes_on(network, recording):
    names = [name for name, spec in MOUSE.items() if spec.restart]
    with network.run("micromouse", "--record", recording) as run:
        status = run.until(is_moving)
        for name in names:
            os.kill(status["actors"][name]["pid"], signal.SIGKILL)
            status = run.until(lambda status, name=name: status["actors"][name]["restarts"] == 1)
            status = run.past(status["seconds"] + 0.5)
        run.until(lambda later: later["result"]["cells_moved"] > status["result"]["cells_moved"])
        run.family |= network.agent.family()
        run.process.terminate()
        outcome = run.outcome()
        assert run.stderr.count("killed by signal 9") == len(names)
    assert outcome["result"]["collisions"] == 0
    assert_stopped_clean(network, run, recording)


@pytest.mark.parametrize("name", [name for name, spec in MOUSE.items() if not spec.restart])
def test_killing_any_other_actor_stops_the_motors_and_fails_the_run(network, recording, name):
    with network.run("micromouse", "--record", recording) as run:
        status = run.until(is_moving)
        run.family |= network.agent.family()
        os.kill(status["actors"][name]["pid"], signal.SIGKILL)
        assert f"'{name}' was killed by signal 9" in run.outcome(status=1)["error"]
    assert_stopped_clean(network, run, recording)


def test_killing_the_agent_stops_the_motors_and_its_part_is_joined_once_it_is_back(network, recording):
    with network.run("micromouse", "--record", recording) as run:
        run.until(is_moving)
        run.family |= network.agent.family()
        network.agent.close()
        assert "its agent has gone" in run.outcome(status=1)["error"]
    assert_all_end(run.family)
    assert "is not in the recording" in replays(recording)["warnings"][0]
    network.agent.start()
    network.clew("join", recording)
    assert_stopped_clean(network, run, recording)


def test_if_the_pc_dies_the_motors_stop_and_the_onboard_part_is_fetched_later(network, recording):
    with network.run("micromouse", "--record", recording) as run:
        run.until(is_moving)
        run.family |= network.agent.family()
        run.process.kill()
    assert_all_end(run.family)
    wait_for(lambda: "has ended" in network.agent.log, "the agent to notice")
    assert told(recording) == []
    network.clew("join", recording)
    assert_stopped_clean(network, run, recording)


def test_the_doctor_finds_a_firewall_in_the_way(network):
    assert "a link got through" in network.clew("doctor", "--host", f"onboard={ROBOT}").stdout
    with network.dropping("tcp dport 7461-7499"):
        assert (
            "open TCP ports 7461 to 7499"
            in network.clew("doctor", "--host", f"onboard={ROBOT}", status=1).stdout
        )
