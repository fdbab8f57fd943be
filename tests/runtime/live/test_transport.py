import struct

import msgpack
import psutil
import pytest
import zmq

from clew.runtime.live import wire
from clew.runtime.live.client import Client
from clew.runtime.live.plan import Plan
from clew.runtime.platform import addresses
from tests.command import clew, clew_json, echo
from tests.running import Running, actor, replays, write_graph


def numbers(recording, topic):
    return [line["message"]["n"] for line in echo(recording, topic)]


def test_each_actor_is_a_process_nothing_is_lost_and_the_run_is_recorded_by_default(tmp_path):
    actors = {
        "counter": actor("Counter", params={"burst": 3000, "period": 0.2}),
        "judge": actor(
            "Judge", {"count": {"from": "counter.count", "queue": 10**6}}, {"goal": 6000}, host="onboard"
        ),
    }
    outcome = clew_json("run", write_graph(tmp_path, actors), cwd=tmp_path)
    assert outcome["result"] == {"last": 6000, "seen": 6000, "first": [1]}
    assert len({one["pid"] for one in outcome["actors"].values()}) == 2
    assert all((one["host"], one["dropped"]) == ("local", 0) for one in outcome["actors"].values())
    assert [str(path) for path in (tmp_path / "recordings").iterdir()] == [outcome["recording"]]
    assert clew_json("info", outcome["recording"])["digest"] == outcome["digest"]


def test_a_burst_keeps_its_order_stamps_and_arrays_across_outputs(tmp_path):
    actors = {
        "medley": actor("Medley"),
        "listener": actor("MedleyListener", {"left": "medley.left", "right": "medley.right"}),
    }
    graph = write_graph(tmp_path, actors)
    result = clew_json("run", graph, "--no-record")["result"]
    assert len(result["sent"]) == 500
    assert result["heard"] == result["sent"]


def test_a_message_sent_in_start_arrives_and_a_cycle_with_no_delay_stops_on_time(tmp_path):
    actors = {
        "ping": actor("Echo", {"count": "pong.out"}, {"opens": True}),
        "pong": actor("Echo", {"count": "ping.out"}),
    }
    clew("run", write_graph(tmp_path, actors), "--for", 0.3, "--record", tmp_path / "run.mcap")
    seen = numbers(tmp_path / "run.mcap", "pong.out")
    assert seen == list(range(1, 2 * len(seen), 2))
    assert seen


@pytest.mark.parametrize("in_place", [False, True])
def test_frames_are_never_torn_or_recycled_even_when_kept_or_read_slowly(tmp_path, in_place):
    actors = {
        "film": actor("Film", params={"frames_to_send": 200, "in_place": in_place}, record=False),
        "hoarder": actor("Viewer", {"frames": "film.frames"}, {"hoards": True}),
        "slow": actor("Viewer", {"frames": {"from": "film.frames", "keep": "latest"}}, {"sleep": 0.3}),
    }
    outcome = clew_json("run", write_graph(tmp_path, actors), "--record", tmp_path / "run.mcap")
    assert numbers(tmp_path / "run.mcap", "hoarder.shade") == list(range(200))
    shades = numbers(tmp_path / "run.mcap", "slow.shade")
    assert shades[-1] == 199
    assert outcome["actors"]["slow"]["dropped"] == 200 - len(shades) > 0


@pytest.mark.parametrize("kind", ["numbers", "frames"])
def test_a_consumer_100_times_too_slow_costs_the_other_nothing_and_its_memory_levels_off(tmp_path, kind):
    if kind == "numbers":
        source, wire_to = (
            actor("Counter", params={"period": 0.002}),
            {"count": {"from": "source.count", "queue": 300}},
        )
        consumers = {
            "fast": actor("Relay", {"count": "source.count"}),
            "slow": actor("Relay", wire_to, {"sleep": 0.2}),
        }
    else:
        source, wire_to = actor("Film", params={"period": 0.002}), {"frames": "source.frames"}
        consumers = {"fast": actor("Viewer", wire_to), "slow": actor("Viewer", wire_to, {"sleep": 0.2})}

    def handled(status, name):
        return sum(port["handled"] for port in status["actors"][name]["inputs"].values())

    with Running(write_graph(tmp_path, {"source": source, **consumers}), "--no-record") as run:
        sizes = []
        for count in (1500, 3000):
            status = run.until(lambda status, count=count: handled(status, "fast") > count)
            sizes.append(
                sum(psutil.Process(one["pid"]).memory_full_info().pss for one in status["actors"].values())
            )
        assert status["actors"]["fast"]["dropped"] == 0
        assert status["actors"]["slow"]["dropped"] > 1000
    assert sizes[1] - sizes[0] < 40 * 2**20, "1500 more frames are 345 MB"


def test_a_driver_blocks_in_a_thread_without_stalling_its_handlers(tmp_path):
    actors = {"device": actor("Device"), "relay": actor("Relay", {"count": "device.count"})}
    done = clew("run", write_graph(tmp_path, actors), "--record", tmp_path / "run.mcap")
    assert "device: done reading" in done.stderr
    assert numbers(tmp_path / "run.mcap", "relay.total") == [1, 3, 6]
    assert len(echo(tmp_path / "run.mcap", "device.beat")) > 5
    replays(tmp_path / "run.mcap")


def test_two_graphs_run_side_by_side_and_are_told_apart(tmp_path):
    graph = write_graph(
        tmp_path, {"counter": actor("Counter"), "relay": actor("Relay", {"count": "counter.count"})}
    )
    with (
        Running(graph, cwd=tmp_path) as ones,
        Running(graph, "--set", "counter.step=-1", cwd=tmp_path) as others,
    ):
        ones.past(0.2)
        others.past(0.2)
        assert "--run PID" in clew("stop", cwd=tmp_path, status=2).stderr
        clew("stop", "--run", ones.pid)
        first = ones.outcome()
        assert others.status()["actors"]["relay"]["state"] == "running"
        clew("stop", cwd=tmp_path)
        second = others.outcome()
    for outcome, step in ((first, 1), (second, -1)):
        seen = numbers(outcome["recording"], "relay.out")
        assert seen == [step * n for n in range(1, len(seen) + 1)]
        assert outcome["ended"] == "stopped"


def test_malformed_and_deeply_nested_messages_are_refused_and_counted_and_the_graph_goes_on(tmp_path):
    graph = write_graph(
        tmp_path, {"counter": actor("Counter"), "relay": actor("Relay", {"count": "counter.count"})}
    )
    envelope = wire.ENVELOPE.pack(0, wire.NO_BLOB, 10**9, 0.0, 0.0)
    junk = [
        [b"short"],
        [wire.ENVELOPE.pack(99, wire.NO_BLOB, 0, 0.0, 0.0) + b"\x80"],
        [wire.ENVELOPE.pack(0, wire.NO_BLOB, 10**9, float("nan"), 0.0) + msgpack.packb({"n": 1})],
        [wire.ENVELOPE.pack(0, wire.IN_NEXT_FRAME, 10**9, 0.0, 0.0) + b"\x80"],
        [b"x" * 40, b"more", b"frames"],
        [wire.ENVELOPE.pack(0, wire.BUNDLE, 10**9, 0.0, 0.0) + msgpack.packb([b"", 1])],
        [envelope + b"\xc1"],
        [envelope + msgpack.packb({"n": "one"})],
        [envelope + b"\x81\xa1n" + b"\x91" * 100_000 + b"\x00"],
        [envelope + b"\xdd" + struct.pack(">I", 2**32 - 1)],
    ]
    with Running(graph, "--record", tmp_path / "run.mcap") as run, zmq.Context() as context:
        run.past(0.1)
        with Client(run.pid) as client, context.socket(zmq.PUSH) as socket:
            addresses.connect(socket, Plan(header=client.header()).inbox("relay"))
            for frames in junk:
                socket.send_multipart(frames)
            status = run.until(lambda status: status["actors"]["relay"]["refused"] == len(junk))
            run.past(status["seconds"] + 0.2)
            client.stop()
        assert run.outcome()["actors"]["relay"]["dropped"] == 0
    assert numbers(tmp_path / "run.mcap", "relay.out") == numbers(tmp_path / "run.mcap", "counter.count")
    replays(tmp_path / "run.mcap")
