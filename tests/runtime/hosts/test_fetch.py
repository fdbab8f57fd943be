"""Fetching the parts that an agent keeps."""

import shutil

import numpy as np
import pytest

from clew.runtime.graph.load import load_graph
from clew.runtime.hosts.remote import store_key
from clew.runtime.recording import join
from clew.runtime.recording.header import Header
from clew.runtime.recording.parts import to_frame
from clew.runtime.recording.reader import Recording
from clew.runtime.scheduling.events import Event, Sent
from tests.runtime.examples.cast import Counter
from tests.runtime.hosts.network import ROBOT, Network, sh


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path) as network:
        yield network


def leave_unjoined(network, path, size):
    """As a run whose launcher died leaves it. Returns the agent's folder and the one message in it."""
    graph = load_graph({"actors": {"counter": {"use": Counter, "host": "onboard"}}})
    header = Header(graph=graph, hosts={"onboard": ROBOT}, folder=str(path.parent))
    path.parent.mkdir()
    join.begin(path, header)
    stored, body = (
        network.agent.home / "runs" / store_key(header, "onboard"),
        np.random.default_rng(0).bytes(size),
    )
    stored.mkdir(parents=True)
    event = Event("counter", "timer", 0.1, None, [Sent("count", 0, 0.1, body)], {})
    (stored / "counter.0.part").write_bytes(b"".join(to_frame(event)))
    return stored, [body]


def bodies(path):
    return [sent.body for sent in Recording(path).outputs("counter.count")]


def test_2_mb_are_fetched_at_1_mbit_a_second(network, tmp_path):
    path = tmp_path / "out" / "run.mcap"
    stored, sent = leave_unjoined(network, path, 2 * 2**20)
    shaping = "tbf", "rate", "1mbit", "burst", "4kb", "latency", "400ms"
    sh("ip", "netns", "exec", network.robot, "tc", "qdisc", "add", "dev", "wire", "root", *shaping)
    network.clew("join", path)
    assert bodies(path) == sent
    assert not stored.exists()


def test_an_agent_keeps_its_parts_for_the_original_when_copies_are_joined(network, tmp_path):
    path = tmp_path / "out" / "run.mcap"
    stored, sent = leave_unjoined(network, path, 1000)
    elsewhere = shutil.copytree(path.parent, tmp_path / "backup") / path.name
    for copy in (elsewhere, shutil.copy(path, path.with_name("copy.mcap"))):
        assert "on the host 'onboard'" in network.clew("join", copy).stdout
        assert (bodies(copy), bodies(path)) == (sent, [])
    network.clew("join", path)
    assert bodies(path) == sent
    assert not stored.exists()
    assert sorted(file.name for file in path.parent.iterdir()) == ["copy.mcap", "run.mcap"]
