"""A replay says what it checked, and goes on checking as the code grows."""

import json

import pytest

from clew.runtime import Actor
from clew.runtime.graph import catalog
from clew.runtime.graph.settings import from_values
from clew.runtime.recording.header import Header
from clew.runtime.recording.reader import Recording
from clew.runtime.recording.writer import RecordingWriter
from clew.runtime.replay.verify import Replay
from clew.runtime.replay.what_if import what_if
from clew.runtime.testing import Harness, assert_replays, run_graph
from clew.schemas import InputError
from tests.command import clew, clew_json

CODE = """
from clew.runtime import Actor, Driver, Output, every, on
from clew.schemas import Message

class Inner(Message):
    a: int = 0

class N(Message):
    v: float
    inner: list[Inner] = [Inner()]

class Camera(Driver):
    fails_at: float = 9
    frames = Output(N)

    @every(0.1)
    def tick(self):
        self.frames.send(N(v=self.now + 0 / (self.now - self.fails_at)))

class Vision(Actor):
    gain: float = 1
    fails_at: float = 9
    fix = Output(N)

    @on
    def frames(self, m: N):
        self.fix.send(N(v=m.v * 2 * self.gain + 0 / (self.now - self.fails_at)))

class Pilot(Actor):
    command = Output(N)

    @on
    def fix(self, m: N):
        self.command.send(N(v=-m.v))

class Sink(Actor):
    @on
    def fix(self, m: N):
        pass
"""
REVISE = ("    gain: float = 1\n", "    revision = 2\n    gain: float = 5\n")


class Project:
    def __init__(self, folder):
        self.folder, self.recording = folder, folder / "run.mcap"
        (folder / "robot.py").write_text(CODE)

    def record(self, *readers, status=0, **entries):
        actors = {
            "camera": {"use": "robot:Camera"},
            "vision": {"use": "robot:Vision", "inputs": {"frames": "camera.frames"}},
            **{name: {"use": f"robot:{name.title()}", "inputs": {"fix": "vision.fix"}} for name in readers},
        }
        graph = self.folder / "graph.yaml"
        graph.write_text(
            json.dumps({"actors": {name: actors[name] | entries.get(name, {}) for name in actors}})
        )
        clew("run", graph, "--clock", "virtual", "--for", 1, "--record", self.recording, status=status)

    def edit(self, old, new):
        source = (self.folder / "robot.py").read_text()
        assert old in source
        (self.folder / "robot.py").write_text(source.replace(old, new))

    def replay(self, *flags, status=0):
        return clew_json("replay", self.recording, *flags, status=status)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.mark.parametrize(
    ("unrecorded", "reason"),
    [
        ("camera", "its input camera.frames was not recorded"),
        ("vision", "nothing that it sends was recorded"),
    ],
)
def test_it_fails_if_none_of_the_logic_can_be_checked(project, unrecorded, reason):
    project.record("sink", **{unrecorded: {"record": False}})
    verdict = project.replay(status=1)
    assert (verdict["identical"], verdict["first_difference"], verdict["checked_actors"]) == (False, None, [])
    assert verdict["unchecked_actors"]["vision"] == reason
    with pytest.raises(
        AssertionError, match=rf"(?s)Nothing was checked.*vision \(vision.fix\), since {reason}"
    ):
        assert_replays(project.recording)


def test_it_names_what_it_checked_and_what_not(project):
    project.record("pilot", camera={"record": False})
    replayed = assert_replays(project.recording)
    assert (replayed.checked_actors, replayed.checked_topics) == (["pilot"], ["pilot.command"])
    assert list(replayed.unchecked_actors) == ["camera", "vision"]
    assert list(replayed.unchecked_topics) == ["camera.frames", "vision.fix"]
    text = clew("replay", project.recording).stdout
    assert "Checked actors: pilot\n" in text
    assert "Not checked: vision (vision.fix), since its input camera.frames was not recorded." in text


def test_an_actor_whose_output_was_not_recorded_is_checked_through_its_reader(project):
    project.record("pilot", vision={"record": False})
    verdict = project.replay()
    assert (verdict["checked_actors"], verdict["checked_topics"]) == (["vision", "pilot"], ["pilot.command"])
    project.edit("* 2", "* 3")
    assert project.replay(status=1)["first_difference"]["topic"] == "pilot.command"


@pytest.mark.parametrize(("name", "reproduced"), [("vision", True), ("camera", False)])
def test_a_recorded_crash_is_shown(project, name, reproduced):
    project.record(status=1, **{name: {"params": {"fails_at": 0.5}}})
    (crash,) = project.replay()["crashes"]
    assert (crash["actor"], crash["now"], crash["reproduced"]) == (name, 0.5, reproduced)
    assert clew("replay", project.recording).stdout.count("ZeroDivisionError") == 1


@pytest.mark.parametrize("restart", ["never", "always"])
def test_debug_opens_in_the_frame_that_failed(project, restart):
    vision = {"params": {"fails_at": 0.5}, "restart": restart}
    project.record("pilot", status=int(restart == "never"), vision=vision)
    shown = clew("replay", project.recording, "--debug", input="p m.v, self.now, type(pilot)\nc\n").stdout
    assert "(0.5, 0.5, <class 'robot.Pilot'>)" in shown


def test_a_revised_actor_is_read_from_the_recording_and_the_others_are_checked(project):
    project.record("pilot")
    project.edit(*REVISE)
    for verdict in (project.replay(), project.replay("--set", "vision.gain=7")):
        assert verdict["checked_actors"] == ["pilot"]
        assert verdict["unchecked_actors"]["vision"] == "it was recorded at revision 1, and is at revision 2"
    assert "no effect" in verdict["warnings"][0]
    project.edit("-m.v", "m.v")
    assert project.replay(status=1)["first_difference"]["actor"] == "pilot"


def test_a_revised_actor_takes_the_readers_of_its_unrecorded_topics_with_it(project):
    project.record("pilot", vision={"record": False})
    project.edit(*REVISE)
    for flags in ((), ("--set", "vision.gain=7")):
        assert "vision.fix was not recorded" in project.replay(*flags, status=1)["unchecked_actors"]["pilot"]


def test_an_edited_default_of_a_users_actor_is_a_difference_and_is_named(project):
    project.record()
    project.edit("gain: float = 1", "gain: float = 1.5")
    verdict = project.replay(status=1)
    assert verdict["first_difference"]["topic"] == "vision.fix"
    assert verdict["warnings"] == ["The default of vision.gain was 1 in the run. It is 1.5 now, and here."]


def test_an_actor_may_gain_a_parameter_an_optional_input_and_an_output_and_a_message_a_field(project):
    project.record("pilot")
    project.edit("    a: int = 0\n", "    b: str = 'new'\n    a: int = 0\n")
    project.edit("    v: float\n", "    v: float\n    w: float = 0.5\n")
    project.edit("    fix = Output(N)\n", "    bias: float = 0\n    debug = Output(N)\n    fix = Output(N)\n")
    project.edit(
        "    @on\n    def frames(self, m: N):\n",
        "    @on(optional=True)\n    def hint(self, m: N):\n        pass\n\n"
        "    @on\n    def frames(self, m: N):\n        self.debug.send(m)\n",
    )
    verdict = project.replay()
    assert verdict["checked_topics"] == ["vision.fix", "pilot.command"]
    assert verdict["unchecked_topics"]["vision.debug"] == "it is newer than the recording"
    assert project.replay("--set", "vision.bias=1")["identical"]
    project.edit("N(v=-m.v)", "N(v=-m.v, w=1)")
    assert project.replay(status=1)["first_difference"]["field"] == "w"


def rewritten(path, change):
    recording = Recording(path)
    change(recording.header)
    writer = RecordingWriter(path.with_name("other.mcap"), recording.header)
    for event in recording.events():
        writer.write(event)
    writer.finish()
    return Recording(path.with_name("other.mcap"))


def test_a_built_in_actor_is_recorded_by_short_name_and_replays_with_the_defaults_of_its_run(tmp_path):
    graph = {"actors": {"pilot": {"use": catalog.locate("manual-drive"), "params": {"speed": 0.123}}}}
    run_graph(graph, seconds=0.5, record=tmp_path / "run.mcap")
    info = clew_json("info", tmp_path / "run.mcap")
    assert (info["actors"]["pilot"]["use"], info["actors"]["pilot"]["revision"]) == ("manual-drive", 1)
    assert info["params"]["pilot"].items() > {"speed": 0.123}.items()

    def when_that_was_the_default(header):
        header.graph.actors["pilot"].params.clear()
        del header.graph.document["actors"]["pilot"]["params"]
        header.graph.actors["pilot"].defined_as = "clew.actors.gone:ManualDrive"
        header.versions["clew"] = "0.0.1"

    recording = rewritten(tmp_path / "run.mcap", when_that_was_the_default)
    assert json.loads(recording.header.to_json())["graph"]["actors"]["pilot"]["use"] == "manual-drive"
    verdict = Replay(recording).run()
    assert (verdict.identical, verdict.tolerance, verdict.warnings) == (True, 0, [])
    assert what_if(recording, [], None).identical
    changed = what_if(recording, from_values({"pilot.speed": 0.2}), None).first_difference
    assert (changed["recorded"], changed["replayed"]) == (0.123, 0.2)


def test_an_actor_may_have_a_parameter_called_revision():
    class Counters(Actor):
        revision: str

    assert Harness(Counters, {"revision": "B"}).actor.revision == "B"
    with pytest.raises(InputError, match="needs the parameter 'revision'"):
        Harness(Counters)


def test_a_short_name_that_is_not_installed_here_gives_way_to_the_class(project):
    project.record()

    def from_a_package(header):
        header.graph.actors["vision"].short_name = "their-vision"

    assert clew_json("replay", rewritten(project.recording, from_a_package).path)["checked_actors"] == [
        "vision"
    ]


def test_a_recording_of_release_0_1_replays_with_the_generators_that_its_actors_shared(project):
    project.edit("class Inner", "import random\nrandom.seed(1)\n\nclass Inner")
    project.edit("m.v * 2", "random.Random(1).random() if self.now < 0.15 else 0")
    project.record()
    project.edit("random.Random(1).random()", "random.random()")
    project.replay(status=1)
    fields = json.loads(Recording(project.recording).header.to_json())
    del fields["own_generators"]
    shared = Header.from_json(json.dumps(fields))
    old = rewritten(project.recording, lambda header: vars(header).update(vars(shared)))
    assert clew_json("replay", old.path)["identical"]
