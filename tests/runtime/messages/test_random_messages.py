"""What arrives equals what was sent, for message types built at random."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from clew.runtime.graph.json_schema import json_schema
from clew.runtime.messages import codec
from clew.runtime.messages.ports import Sender, receiver
from tests.command import clew, clew_json
from tests.running import replays
from tests.runtime.messages.random_messages import GRAPH_SEEDS, described, messages

# pydantic tries an array as each choice of a union, and numpy warns of that.
pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning", "ignore:.*masked element")


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_a_message_comes_back_the_same_from_a_link_and_from_a_recording(first):
    for seed in range(first, first + 50):
        model, sent = messages(seed)
        json.dumps(json_schema(model))
        sender, decode = Sender(model), receiver(model)
        for message in sent:
            body, blob = sender.encode(message)
            assert described(decode(body, blob)) == described(message), seed
            assert described(decode(codec.inline(body, blob), None)) == described(message), seed
            json.dumps(codec.jsonable(codec.readable(body, blob)), allow_nan=False)


def test_a_message_that_the_plain_form_brings_back_keeps_its_bytes():
    kept = 0
    for seed in range(150):
        model, sent = messages(seed)
        for message in sent:
            try:
                plain = codec.Encoder().encode(vars(message))
                back = codec.decode(model, *plain)
            except (TypeError, ValueError, OverflowError, codec.MalformedError):
                continue
            if described(back) == described(message):
                assert Sender(model).encode(message)[0] == plain[0], seed
                kept += 1
    assert kept > 50


def test_mangled_bytes_end_in_a_message_or_a_refusal():
    rng, refused = np.random.default_rng(0), 0
    for seed in range(40):
        model, (message, *_) = messages(seed)
        (body, blob), decode = Sender(model).encode(message), receiver(model)
        for _ in range(30):
            mangled = bytearray(body)
            mangled[rng.integers(len(body))] = rng.integers(256)
            try:
                codec.readable(bytes(mangled), blob)
                assert isinstance(decode(bytes(mangled), blob), model)
            except codec.MalformedError:
                refused += 1
    assert refused > 700


def test_messages_cross_a_graph_unchanged_live_virtual_and_replayed(tmp_path):
    shutil.copy(Path(__file__).with_name("random_messages.py"), tmp_path)
    ports = [f"port{seed}" for seed in GRAPH_SEEDS]
    actors = {
        "sender": {"use": "random_messages:Sender"},
        "relay": {"use": "random_messages:Relay", "inputs": {port: f"sender.{port}" for port in ports}},
        "checker": {
            "use": "random_messages:Checker",
            "inputs": {port: f"relay.{port}_again" for port in ports},
        },
    }
    graph, recording = tmp_path / "graph.yaml", tmp_path / "live.mcap"
    graph.write_text(json.dumps({"actors": actors}))
    live = clew_json("run", graph, "--for", 60, "--record", recording)
    virtual = clew_json(
        "run", graph, "--for", 60, "--clock", "virtual", "--record", tmp_path / "virtual.mcap"
    )
    assert live["result"] == virtual["result"] == {"unchanged": 4 * len(ports)}
    replays(recording)
    (tmp_path / "random_messages.py").unlink()
    for form, name in (("csv", "out.csv"), ("foxglove", "out.mcap")):
        clew("export", recording, "--to", form, "-o", tmp_path / name)
        assert (tmp_path / name).stat().st_size > 10_000
