"""How much of the disk a recording takes: compression, joining, and --keep."""

import contextlib
import shutil
import signal
import socket

import pytest
from mcap.reader import make_reader

from clew.runtime.platform.folders import HeldFolder
from clew.runtime.recording import join, space
from clew.runtime.recording.parts import part_name
from clew.runtime.recording.progress import Progress
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.segments import PartFile
from clew.runtime.recording.spool import Journal, Spool
from clew.runtime.testing import run_graph
from tests.command import clew_json
from tests.running import Running, replays, wait_for, write_graph
from tests.runtime.examples import keepers
from tests.runtime.hosts.network import Agent
from tests.runtime.recording.test_recording import events


def size_of(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def film(folder, **params):
    """A whole recording, and the same as parts."""
    whole, unjoined = folder / "whole.mcap", folder / "run" / "run.mcap"
    run_graph({"actors": {"camera": {"use": keepers.Camera, "params": params}}}, seconds=3, record=whole)
    unjoined.parent.mkdir()
    recording, spool = Recording(whole), Spool(part_name("camera", 0))
    parts = HeldFolder(join.begin(unjoined, recording.header))
    journal = Journal(spool, (), pytest.fail)
    for event in recording.events():
        if event.actor == "camera":
            journal.write(event)
            PartFile(spool, parts, pytest.fail).close()  # each goes on where the last one ended
    parts.close()
    return whole, unjoined


def test_black_frames_take_under_two_percent_and_the_standard_reader_reads_them(tmp_path):
    whole, unjoined = film(tmp_path)
    assert max(whole.stat().st_size, size_of(unjoined.parent)) < 0.02 * 90 * 640 * 480 * 3
    with whole.open("rb") as stream:
        frames = make_reader(stream, validate_crcs=True).iter_messages(topics=["camera.frames"])
        assert [len(message.data) // 1000 for _, _, message in frames] == [921] * 90


def test_joining_needs_little_room_and_can_be_broken_off_at_any_step(tmp_path, monkeypatch):
    monkeypatch.setattr(space, "_MOST_SEGMENT", 200_000)
    whole, unjoined = film(tmp_path, noisy=True, rows=20)
    everything, before, write = events(whole)[:-1], size_of(unjoined.parent), Progress.write
    sizes = []

    def write_and_die(progress, folder):
        sizes.append(size_of(unjoined.parent))
        if len(sizes) % 3:
            write(progress, folder)
        if len(sizes) % 3 != 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "write", write_and_die)
    while (recording := Recording(unjoined)).parts:
        try:
            join.join(unjoined, recording.header, recording.parts)
        except KeyboardInterrupt:
            with (recording.parts / "joining.tmp").open("ab") as draft:
                draft.write(b"\x06 half a chunk")
        assert events(unjoined) == everything
    assert len(sizes) > 9
    assert max(sizes) < 1.25 * before
    with unjoined.open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        assert len(list(reader.iter_messages(topics=["camera.frames"]))) == 90
        assert reader.get_summary().statistics.message_count == 90 + len(everything)


def counting(folder):
    shutil.copy(keepers.__file__, folder)
    actors = {
        "clock": {"use": "keepers:Clock", "host": "robot", "params": {"period": 0.05}},
        "near": {"use": "keepers:Adder", "host": "robot", "inputs": {"number": "clock.out"}},
        "far": {"use": "keepers:Adder", "inputs": {"number": "near.out"}},
    }
    return write_graph(folder, actors)


def assert_only_the_end_is_kept(path, seconds, keep):
    verdict = replays(path)
    assert (verdict["checked_actors"], verdict["partly_checked"]) == (["near", "far"], {})
    assert seconds - 2 * keep < verdict["since"] <= verdict["seconds"] - keep


def test_keep_on_the_virtual_clock(tmp_path):
    path = tmp_path / "run.mcap"
    clew_json("run", counting(tmp_path), "--clock", "virtual", "--for", 200, "--keep", 20, "--record", path)
    assert_only_the_end_is_kept(path, 200, 20)
    assert not list(tmp_path.glob(".*"))


def test_keep_deletes_old_parts_on_both_hosts_while_the_run_goes_on(tmp_path):
    graph, path = counting(tmp_path), tmp_path / "run.mcap"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = "--keep", 8, "--speed", 4, "--record", path, "--host", f"robot=127.0.0.1:{port}"
    with (
        contextlib.closing(Agent(tmp_path, "--port", port, "--allow", tmp_path)) as agent,
        Running(graph, *flags, env=agent.pc) as run,
    ):
        wait_for(lambda: len(list(tmp_path.rglob("*ar.0.part"))) >= 2, "the first parts")
        wait_for(lambda: not list(tmp_path.rglob("*ar.0.part")), "them to go")
        run.process.send_signal(signal.SIGINT)
        seconds = run.outcome()["seconds"]
    assert_only_the_end_is_kept(path, seconds, 8)
