import json
import random
import shutil

import jsonschema
import msgpack
import pytest
from mcap.opcode import Opcode
from mcap.reader import make_reader

from clew.runtime.messages import codec
from clew.runtime.recording import join
from clew.runtime.recording.claim import discard
from clew.runtime.recording.parts import part_name, to_frame
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.verify import Replay
from clew.runtime.scheduling.events import note
from clew.runtime.testing import run_graph
from clew.schemas import InputError
from tests.command import clew, clew_json, echo
from tests.running import actor, write_graph
from tests.runtime.examples.cast import Counter, Film, Relay, Viewer
from tests.runtime.examples.keepers import Camera

GRAPH = {
    "actors": {
        "counter": {"use": Counter, "params": {"period": 0.005}},
        "relay": {"use": Relay, "inputs": {"count": "counter.count"}},
        "film": {"use": Film, "params": {"period": 0.25}},
        "viewer": {"use": Viewer, "inputs": {"frames": "film.frames"}},
    }
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "run.mcap"
    run_graph(GRAPH, seconds=1.1, record=path)
    return path


def events(path):
    return [
        event._replace(sent=[(*sent[:3], codec.inline(sent.body, sent.blob)) for sent in event.sent])
        for event in Recording(path).events()
    ]


def test_the_standard_reader_finds_an_index_schemas_and_msgpack(whole):
    with whole.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        assert len(reader.get_summary().chunk_indexes) > 1
        (metadata,) = (record.metadata for record in reader.iter_metadata())
        messages = list(reader.iter_messages(topics=["relay.out"]))
        for schema, channel, message in reader.iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "msgpack")
            if message.log_time == 250_000_000:
                jsonschema.validate(msgpack.unpackb(message.data), json.loads(schema.data))
    assert [(message.log_time, msgpack.unpackb(message.data)) for _, _, message in messages] == [
        (n * 5_000_000, {"n": n}) for n in range(1, 221)
    ]
    run = json.loads(metadata["run"])
    assert (metadata["format"], run["seed"], run["graph"]["actors"]["counter"]["params"]) == (
        "2",
        0,
        {"period": 0.005},
    )
    assert {"python", "numpy", "platform"} <= run["versions"].keys()


def test_cut_at_200_offsets_it_opens_as_a_prefix_that_replays(whole, tmp_path):
    data, everything, cut = whole.read_bytes(), events(whole), tmp_path / "cut.mcap"
    rng = random.Random(0)
    offsets = sorted([0, 3, 100, len(data) - 1, *(rng.randrange(len(data)) for _ in range(200))])
    lengths = []
    for offset in offsets:
        cut.write_bytes(data[:offset])
        prefix = events(cut)
        assert prefix == everything[: len(prefix)]
        assert "cut off" in Recording(cut).warning
        lengths.append(len(prefix))
        if len(lengths) % 10 == 1:
            assert Replay(Recording(cut)).run().identical
    assert lengths == sorted(lengths)
    assert lengths[-1] == len(everything)
    chunks = sum(record.opcode == Opcode.CHUNK for record in Recording(whole).records)
    assert len(set(lengths)) > chunks + 1, "whole events within a cut chunk count too"


def test_a_flipped_byte_anywhere_is_reported_and_never_used(tmp_path):
    path = tmp_path / "small.mcap"
    run_graph(GRAPH, seconds=0.1, record=path)
    data, everything, rng = path.read_bytes(), list(Recording(path).events()), random.Random(1)
    for offset in [*range(60), *range(len(data) - 60, len(data)), *rng.sample(range(len(data)), 600)]:
        path.write_bytes(data[:offset] + bytes([data[offset] ^ 1 << rng.randrange(8)]) + data[offset + 1 :])
        used, complaint = [], None
        try:
            recording = Recording(path)
            complaint = recording.warning
            for event in recording.events():
                used.append(event)
        except InputError as error:
            complaint = str(error)
        assert complaint, f"byte {offset} of {len(data)}"
        assert used == everything[: len(used)]


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_flipped_byte_in_a_cut_chunk_is_reported(is_compressed, tmp_path):
    path = tmp_path / "cut.mcap"
    camera = {"use": Camera, "params": {"noisy": not is_compressed, "period": 1}}
    run_graph({"actors": {"counter": GRAPH["actors"]["counter"], "camera": camera}}, seconds=1, record=path)
    chunk = next(record for record in Recording(path).records if record.opcode == Opcode.CHUNK)
    assert (b"zstd" in chunk.content[:40]) == is_compressed
    data = bytearray(path.read_bytes()[: chunk.offset + len(chunk.content)])
    data[chunk.offset + 140] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        events(path)


@pytest.fixture
def unjoined(whole, tmp_path):
    recording, path = Recording(whole), tmp_path / "unjoined.mcap"
    folder = join.begin(path, recording.header)
    for order, event in enumerate(recording.events()):
        with (folder / part_name(event.actor, 0)).open("ab") as part:
            part.writelines(to_frame(event._replace(now=event.now + order * 1e-12)))
    return path


def test_a_part_that_is_cut_or_ends_in_zeros_gives_its_whole_events(unjoined):
    part = unjoined.with_suffix(".mcap.parts") / "relay.0.part"
    data, everything = part.read_bytes(), [event for event in events(unjoined) if event.actor == "relay"]
    for offset, padding in [(offset, bytes(500 * (offset % 2))) for offset in range(1, len(data), 997)]:
        part.write_bytes(data[:offset] + padding)
        prefix = [event for event in events(unjoined) if event.actor == "relay"]
        assert prefix == everything[: len(prefix)]
        assert len(prefix) >= offset / len(data) * len(everything) - 4
    part.write_bytes(data[:500] + bytes([data[500] ^ 1]) + data[501:])
    with pytest.raises(InputError, match=r"relay.0.part: damaged"):
        events(unjoined)


def test_joining_changes_no_event_and_leaves_one_file(unjoined):
    before = events(unjoined)
    assert "not joined" in clew("info", unjoined).stderr
    clew("join", unjoined)
    assert events(unjoined) == before
    assert list(unjoined.parent.iterdir()) == [unjoined]


def test_joining_a_copy_leaves_the_original_as_it_was(unjoined):
    def files():
        return {path: path.read_bytes() for path in unjoined.parent.rglob("*") if path.is_file()}

    before, everything = files(), events(unjoined)
    copy = shutil.copy(unjoined, unjoined.with_name("copy.mcap"))
    assert "left for the original" in clew("join", copy).stdout
    assert (Recording(copy).warning, events(copy)) == (None, everything)
    copy.unlink()
    assert files() == before


def test_a_copy_does_not_take_a_later_runs_parts_for_its_own(unjoined):
    copy = shutil.copy(unjoined, unjoined.with_name("copy.mcap"))
    later = Recording(unjoined).header.model_copy(update={"run": "0" * 16})
    discard(unjoined)
    join.begin(unjoined, later)
    with pytest.raises(InputError, match="another run's"):
        Recording(copy)


def test_replay_does_not_vouch_for_an_actor_past_where_its_journal_gave_way(whole, tmp_path):
    recording, unjoined = Recording(whole), tmp_path / "run.mcap"
    folder = join.begin(unjoined, recording.header)
    for event in [*recording.events(), note(1.1, loss="the disk fell behind")]:
        with (folder / part_name(event.actor, 0)).open("ab") as part:
            part.writelines(to_frame(event) if event.actor != "relay" or event.now <= 0.5 else ())
    join.join(unjoined, recording.header, folder)
    assert "the disk fell behind" in Recording(unjoined).warning
    partly = Replay(Recording(unjoined)).run().coverage.partly_checked
    assert list(partly) == ["relay"]
    assert "its journal ends at 0.5" in partly["relay"]


def test_a_newer_format_and_other_files_are_refused_plainly(whole, tmp_path):
    other = tmp_path / "other.mcap"
    other.write_bytes(whole.read_bytes().replace(b"format\x01\x00\x00\x002", b"format\x01\x00\x00\x003"))
    with pytest.raises(InputError, match="Upgrade Clew"):
        Recording(other)
    other.write_text("actors: {}")
    with pytest.raises(InputError, match="not a recording"):
        Recording(other)


def test_info_and_echo_need_no_code_and_a_recording_is_never_overwritten_unasked(tmp_path):
    graph = write_graph(tmp_path, {"counter": actor("Counter")})
    path = tmp_path / "run.mcap"
    command = ["run", graph, "--clock", "virtual", "--for", 0.02, "--record", path]
    outcome, data = clew_json(*command), path.read_bytes()
    assert "already exists" in clew(*command, status=2).stderr
    assert path.read_bytes() == data
    (tmp_path / "cast.py").write_text("raise SystemExit('this must not run')")
    info = clew_json("info", path)
    assert (info["digest"], info["topics"]["counter.count"]["messages"]) == (outcome["digest"], 2)
    assert echo(path, "counter.count")[1] == {
        "topic": "counter.count",
        "seq": 1,
        "stamp": 0.02,
        "message": {"n": 2},
    }


def test_passwords_in_addresses_are_not_recorded(tmp_path):
    address = "rtsp://me:hunter2@cam/live?pwd=hunter2"
    relay = actor("Relay", {"count": "counter.count"}, {"fault": "${source}"})
    graph = write_graph(tmp_path, {"counter": actor("Counter"), "relay": relay}, args={"source": address})
    clew(
        "run",
        graph,
        "--clock",
        "virtual",
        "--for",
        0.1,
        "--set",
        f"source={address}",
        "--record",
        tmp_path / "r.mcap",
    )
    stored = Recording(tmp_path / "r.mcap").graph
    assert "hunter2" not in repr(stored)
    assert stored.actors["relay"].params["fault"] == "rtsp://me:***@cam/live?pwd=***"
