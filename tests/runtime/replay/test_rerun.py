"""A rerun keeps to the recording wherever nothing has changed, and is a recording in its own right."""

import shutil
import subprocess
from pathlib import Path

import pytest

from clew.runtime.reading import read_messages
from clew.runtime.recording.reader import Recording
from clew.runtime.replay.diff import diff_recordings
from tests.command import CLEW, clew, clew_in_process, clew_json
from tests.running import replays, wait_for

CODE = """
import time
from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Message

class N(Message):
    v: float

class Camera(Driver):
    frames = Output(N)

    def start(self):
        self.n = 0

    @every(0.01)
    def tick(self):
        self.n += 1
        self.frames.send(N(v=self.n))
        if self.n == 100:
            self.finish()

class Vision(Actor):
    fails_at: int = -1
    slow: bool = True
    fix = Output(N)

    def start(self):
        self.seen = 0

    @on(keep="latest")
    def frames(self, m: N):
        time.sleep(0.025 * self.slow)
        self.seen += 1
        assert self.seen != self.fails_at
        self.fix.send(N(v=m.v * 2))

class Pilot(Actor):
    period: float = 0.05
    command = Output(N)

    def start(self):
        self.last = 0.0

    @on
    def fix(self, m: N):
        self.last = m.v

    @every("period")
    def steer(self):
        self.command.send(N(v=self.last + self.now))

class Meter(Actor):
    when = Output(N)

    @on
    def frames(self, m: N):
        self.when.send(N(v=self.now + self.rng.random()))
"""
GRAPH = """
actors:
  camera: {use: "robot:Camera"}
  vision: {use: "robot:Vision", inputs: {frames: camera.frames}, restart: always}
  pilot: {use: "robot:Pilot", inputs: {fix: vision.fix}}
  meter: {use: "robot:Meter", inputs: {frames: camera.frames}}
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    (folder / "robot.py").write_text(CODE)
    (folder / "graph.yaml").write_text(GRAPH)
    assert clew_json("run", folder, "--record", folder / "run.mcap")["actors"]["vision"]["dropped"] > 10
    return folder


@pytest.fixture
def project(original, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(original, tmp_path / "copy"))
    edit("time.sleep(0.025 * self.slow)", "pass")


def edit(old, new, name="robot.py"):
    source = Path(name).read_text()
    assert old in source
    Path(name).write_text(source.replace(old, new))


def rerun(*flags, status=1, source="run.mcap"):
    answer = clew_json("replay", source, "--record", "new.mcap", *flags, status=status)
    replays("new.mcap")
    return answer


def journal(path, *actors):
    return [event for event in Recording(path).events() if event.actor in actors or not actors]


def differing():
    diff = diff_recordings(Recording("run.mcap"), Recording("new.mcap"))
    return {topic for topic, change in diff.topics.items() if change.differing}


def test_with_no_change_it_equals_the_original(project):
    assert rerun(status=0)["identical"]
    assert journal("new.mcap") == journal("run.mcap")
    assert clew_json("diff", "run.mcap", "new.mcap")["identical"]


def test_a_change_reaches_only_what_is_downstream_and_moves_nothing_in_time(project):
    edit("m.v * 2", "m.v * 3")
    fix = rerun()["topics"]["vision.fix"]
    assert differing() == {"vision.fix", "pilot.command"}
    assert (fix["added"], fix["removed"], fix["largest"]["replayed"]) == (
        0,
        0,
        fix["largest"]["recorded"] * 1.5,
    )
    assert [event[:4] for event in journal("new.mcap")] == [event[:4] for event in journal("run.mcap")]
    assert clew_json("diff", "run.mcap", "new.mcap", status=1)["topics"]["vision.fix"] == fix
    clew("diff", "run.mcap", "new.mcap", "--topic", "meter.when")


def test_a_new_output_on_a_new_timer_is_recorded_and_disturbs_nothing(project):
    edit(
        "    fix = Output(N)\n",
        "    count = Output(N)\n    fix = Output(N)\n\n"
        "    @every(0.1)\n    def tell(self):\n        self.count.send(N(v=self.seen))\n",
    )
    assert rerun(status=0)["new_topics"] == ["vision.count"]
    assert differing() == {"vision.count"}
    frames = [event.now for event in journal("run.mcap", "vision") if event.kind == "message"]
    counts = list(read_messages("new.mcap", "vision.count"))
    assert len(counts) >= 9
    for number, entry in enumerate(counts, 1):
        assert entry.sent >= number / 10 - 1e-9
        assert entry.message["v"] == sum(now <= entry.sent for now in frames)


def test_a_message_that_is_gone_and_one_that_is_new_leave_the_others_paired(project):
    edit(
        "        self.fix.send(N(v=m.v * 2))",
        "        for _ in range({2: 0, 5: 2}.get(self.seen, 1)):\n            self.fix.send(N(v=m.v * 2))",
    )
    fix = rerun()["topics"]["vision.fix"]
    assert (fix["differing"], fix["removed"], fix["added"], fix["first"]["seq"]) == (2, 1, 1, 1)
    taken = [event.detail[1] for event in journal("new.mcap", "pilot") if event.kind == "message"]
    assert taken == list(range(fix["changed_messages"]))


@pytest.mark.parametrize("period", [0.02, 0.13])
def test_a_changed_period_keeps_its_own_time(project, period):
    rerun("--set", f"pilot.period={period}")
    assert differing() == {"pilot.command"}
    dues = [event.detail for event in journal("new.mcap", "pilot") if event.kind == "timer"]
    assert dues[0] == period
    assert len(dues) >= 0.5 / period


def test_a_new_actor_gets_every_message_as_it_is_sent(project):
    edit(
        "  meter:", '  eager: {use: "robot:Vision", inputs: {frames: camera.frames}}\n  meter:', "graph.yaml"
    )
    rerun("--graph", "graph.yaml")
    assert differing() == {"eager.fix"}
    frames, fixes = (list(read_messages("new.mcap", topic)) for topic in ("camera.frames", "eager.fix"))
    assert [(fix.sent, fix.message["v"]) for fix in fixes] == [
        (one.sent, one.message["v"] * 2) for one in frames
    ]


def test_another_graph_needs_no_code_of_an_actor_that_it_has_not(project):
    edit("class Meter", "class Gone")
    edit("  meter:", "  #", "graph.yaml")
    assert rerun("--graph", "graph.yaml")["lost_topics"] == ["meter.when"]


def test_a_new_crash_restarts_the_actor_as_the_graph_says(project):
    rerun("--set", "vision.fails_at=3")
    starts = [event for event in journal("new.mcap", "vision") if event.kind == "start"]
    crash = next(event for event in journal("new.mcap", "vision") if "crash" in event.effects)
    assert (starts[1].now, starts[1].detail[0]) == (pytest.approx(crash.now + 0.1), 1)


@pytest.mark.parametrize("restart", ["always", "never"])
def test_a_recorded_crash_happens_again_until_it_is_fixed(project, restart):
    edit("always", restart, "graph.yaml")
    flags = "--set", "vision.fails_at=60", "--clock", "virtual", "--record", "run.mcap", "--overwrite"
    clew("run", ".", *flags, status=int(restart == "never"))
    rerun(status=0)
    assert journal("new.mcap") == journal("run.mcap")
    edit("assert self.seen != self.fails_at", "pass")
    answer = rerun("--overwrite")
    assert (answer["failed"], answer["changed_failed"]) == (restart == "never", False)
    sent = clew_in_process("info", "new.mcap", "--json")["topics"]
    assert sent["vision.fix"]["messages"] == sent["camera.frames"]["messages"]


def test_on_the_virtual_clock_it_equals_a_new_run_of_the_changed_graph(project):
    clew("run", ".", "--clock", "virtual", "--record", "run.mcap", "--overwrite")
    edit("  pilot:", '  twice: {use: "robot:Vision", inputs: {frames: vision.fix}}\n  pilot:', "graph.yaml")
    edit("{fix: vision.fix}", "{fix: {from: twice.fix, delay: 0.02}}, params: {period: 0.03}", "graph.yaml")
    rerun("--graph", "graph.yaml")
    digest = clew_json("run", ".", "--clock", "virtual")["digest"]
    assert clew_in_process("info", "new.mcap", "--json")["digest"] == digest


def test_it_never_replaces_its_source_nor_unasked_another_file(project):
    assert (
        "being replayed" in clew("replay", "run.mcap", "--record", "run.mcap", "--overwrite", status=2).stderr
    )
    assert "--overwrite" in clew("replay", "run.mcap", "--record", "robot.py", "--watch", status=2).stderr


def test_watch_replays_on_each_save_and_outlives_a_mistake(project, tmp_path):
    log = tmp_path / "log"
    command = [CLEW, "replay", "run.mcap", "--record", "new.mcap", "--watch"]
    with log.open("w") as stream, subprocess.Popen(command, stdout=stream, stderr=stream) as process:
        try:
            for count, (old, new) in enumerate([("m.v * 2", "m.v * * 3"), ("* * 3", "* 3"), ("", "")], 1):
                wait_for(lambda: log.read_text().count("Watching") == count, "a replay")  # noqa: B023
                if old:
                    edit(old, new)
        finally:
            process.terminate()
    assert "cannot import 'robot'" in log.read_text()
    assert (process.returncode, differing()) == (0, {"vision.fix", "pilot.command"})
