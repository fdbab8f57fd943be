import codecs
import random
import shutil
import sys

import pytest

from clew.runtime.graph import settings
from clew.runtime.graph.load import load_graph
from clew.schemas import InputError
from tests.command import clew, clew_json
from tests.running import CAST

GRAPH = """\
args:
  step: 2   # how far each tick goes
actors:
  counter:
    use: cast:Counter
    params:
      step: ${step}
    restart: always
  judge:
    use: cast:Judge
    host: onboard
    inputs:
      count: counter.count
"""

TYPED = """\
from pathlib import Path
from clew.runtime import Driver
from clew.schemas import File, Robot

class Typed(Driver):
    text: str = ""
    number: float = 0
    table: File | None = None
    folder: Path | None = None
    robot: Robot = Robot()
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copy(CAST, tmp_path)
    (tmp_path / "typed.py").write_text(TYPED)
    yield tmp_path
    for module in ("cast", "typed"):
        sys.modules.pop(module, None)


def load(text, *assignments):
    with open("graph.yaml", "wb") as stream:  # noqa: PTH123
        stream.write(text if isinstance(text, bytes) else text.encode())
    return load_graph("graph.yaml", settings.from_text(assignments))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("actors:", "actor:", 3, "unknown key 'actor'.*Did you mean 'actors'"),
        ("    params:", "    prams:", 6, "unknown key 'prams'.*Did you mean 'params'"),
        ("      step:", "      stpe:", 7, "no parameter 'stpe'.*Did you mean 'step'"),
        ("step: 2", "step: two", 2, "counter.step: .*valid integer.*'two'"),
        ("${step}", "${stride}", 7, "unknown argument 'stride'"),
        ("cast:Counter", "cast:Countre", 5, "no class 'Countre'.*Did you mean 'Counter'"),
        ("cast:Counter", "kast:Counter", 5, "no module 'kast'"),
        ("cast:Counter", "cast:Count", 5, "not an actor"),
        ("cast:Counter", "corridor-visoin", 5, "Did you mean 'corridor-vision'"),
        ("    use: cast:Judge\n", "", 10, "needs the key `use`"),
        ("restart: always", "restart: often", 8, "'always' or 'resume', not 'often'"),
        ("      count: counter", "      cuont: counter", 13, "no input 'cuont'.*Did you mean 'count'"),
        ("counter.count", "counter.cont", 13, "no actor sends.*Did you mean 'counter.count'"),
        ("counter.count", "{from: counter.count, keep: last}", 13, "'all' or 'latest'"),
        ("counter.count", "{from: counter.count, delay: -1}", 13, "greater than or equal to 0"),
        (
            "    inputs:\n      count: counter.count\n",
            "",
            9,
            "'count' of 'judge' is not wired.*counter.count",
        ),
        (
            "counter.count\n",
            "film.frames\n  film: {use: cast:Film}\n",
            13,
            "takes Count, but 'film.frames' sends Image",
        ),
        ("  judge:", "  counter:", 9, "duplicate key 'counter', first on line 4"),
        ("  judge:", "  my.judge:", 9, "cannot name an actor"),
        ("    host:", "\thost:", 11, "not valid YAML.*tabs"),
        ("step: ${step}", "period: 0", 4, "'period' must be a positive number"),
        ("args:", "include: [rig.yaml]\nargs:", 1, "no such file: rig.yaml"),
        ("args:", "include: [graph.yaml]\nargs:", 1, "in a circle"),
    ],
)
def test_a_mistake_is_reported_with_file_line_and_likely_fix(old, new, line, words):
    with pytest.raises(InputError, match=rf"^graph.yaml:{line}: .*{words}"):
        load(GRAPH.replace(old, new))


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("stpe=1", "--set stpe: .*Did you mean 'step'"),
        ("countr.step=1", "Did you mean 'counter'"),
        ("counter.stp=1", "--set counter.stp: .*Did you mean 'step'"),
        ("step=1.5", "--set step: .*integer"),
        ("step", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(assignment, words):
    with pytest.raises(InputError, match=words):
        load(GRAPH, assignment)


@pytest.mark.parametrize(
    "assignments", [["step=5"], ["counter.step=5"], ["counter.step=5", "step=9"], ["step=1", "step=5"]]
)
def test_settings_reach_arguments_and_parameters(assignments):
    assert load(GRAPH, *assignments).actors["counter"].params == {"step": 5}


def test_an_error_in_a_users_module_points_into_it(project):
    (project / "broken.py").write_text("x = 1\ny = nothing\n")
    with pytest.raises(InputError, match=r"broken.py:2: .*NameError"):
        load(GRAPH.replace("cast:Counter", "broken:Counter"))


def test_includes_share_arguments_and_can_be_chosen_amended_and_replaced(project):
    (project / "rigs").mkdir()
    for name, period in (("fast", 0.001), ("slow", 1)):
        (project / "rigs" / f"{name}.yaml").write_text(
            f"args: {{step: 1, burst: 1, period: {period}}}\nactors:\n"
            "  counter: {use: cast:Counter, params: {step: ${step}, burst: ${burst}, period: ${period}}}\n"
            "  spare: {use: cast:Counter, params: {step: 8}}\n"
        )
    text = (
        "args: {rig: fast, step: 7}\ninclude:\n  - {graph: 'rigs/${rig}.yaml', args: {burst: 3}}\n"
        "actors:\n  counter: {host: onboard}\n  spare: {use: cast:Dice}\n"
    )
    graph = load(text, "rig=slow")
    assert graph.actors["counter"].params == {"step": 7, "burst": 3, "period": 1}
    assert (graph.actors["counter"].host, graph.actors["spare"].use, graph.actors["spare"].params) == (
        "onboard",
        "cast:Dice",
        {},
    )
    assert load(text, "period=0.5").actors["counter"].params["period"] == 0.5
    assert load(text, "rig=rigs/slow.yaml").actors["counter"].params["period"] == 1
    with pytest.raises(InputError, match=r"--set rig: there is no rig 'warp'. Choose from: fast, slow"):
        load(text, "rig=warp")


def test_a_graph_can_use_the_arguments_of_what_it_includes(project):
    (project / "part.yaml").write_text(GRAPH)
    graph = load(
        "include: part.yaml\nactors: {more: {use: cast:Counter, params: {burst: ${step}}}}", "step=4"
    )
    assert graph.actors["more"].params == {"burst": 4}


def test_scalars_mean_what_they_look_like():
    params = load("actors: {a: {use: typed:Typed, params: {text: no, number: 1e-3}}}").actors["a"].params
    assert params == {"text": "no", "number": 0.001}
    assert load("actors: {a: {use: typed:Typed}}", "a.text=007").actors["a"].params == {"text": "007"}


def test_files_are_read_in_from_beside_the_file_that_names_them(project):
    (project / "sub").mkdir()
    (project / "sub" / "t.csv").write_text("inner")
    (project / "t.csv").write_text("outer")
    (project / "sub" / "robot.yaml").write_text("camera:\n  height: 0.3\n  pitch_deg: 40\n")
    (project / "sub" / "part.yaml").write_text(
        "args: {table: t.csv, robot: robot.yaml}\n"
        "actors: {a: {use: typed:Typed, params: {table: ${table}, robot: ${robot}, folder: out}}}"
    )
    params = load("include: sub/part.yaml").actors["a"].params
    assert (params["table"]["data"], params["folder"]) == (b"inner", str(project / "sub" / "out"))
    params = load("include: sub/part.yaml", "table=t.csv", "robot.camera.pitch_deg=50").actors["a"].params
    assert (params["table"]["data"], params["robot"]) == (
        b"outer",
        {"camera": {"height": 0.3, "pitch_deg": 50}},
    )
    (project / "sub" / "robot.yaml").write_text("camera:\n  height: -1\n")
    with pytest.raises(InputError, match=r"sub/robot.yaml:2: a.robot.camera.height: .*greater than 0"):
        load("include: sub/part.yaml")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GRAPH.encode(),
        GRAPH.encode("utf-16"),
        GRAPH.replace("how far", "höw far").encode("cp1252"),
        GRAPH.replace("\n", " \t\r\n").encode(),
    ],
)
def test_a_graph_is_the_same_however_an_editor_saved_it(saved):
    assert load(saved).actors == load(GRAPH).actors


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
        "actors: &a {b: *a}",
        "actors: " + "[" * 100 + "]" * 100,
    ],
)
def test_alias_bombs_and_deep_nesting_are_refused(text):
    with pytest.raises(InputError, match=r"levels"):
        load(text)


def test_a_mangled_graph_only_ever_loads_or_gives_a_plain_error():
    rng, loaded = random.Random(0), 0
    pieces = [*":-[]{}#&*!|>'\"%@`,\n\t ", "${", "null", "\0", "<<: ", "- ", "include: ", "1e999", "? "]
    for _ in range(400):
        text = GRAPH
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 8]) :]
        try:
            loaded += bool(load(text).actors)
        except InputError as error:
            assert str(error).startswith("graph.yaml")  # noqa: PT017
    assert 0 < loaded < 400


def test_the_command_gives_one_message_no_traceback_and_status_2(project):
    (project / "graph.yaml").write_text(GRAPH.replace("params", "prams"))
    (project / "maze.txt").write_text("o---o---o\n| S   G |\no---o-x-\n")
    cases = {
        "graph.yaml:6: ": ["check", "graph.yaml"],
        "no such file: nothing.yaml": ["run", "nothing.yaml"],
        "maze.txt:3: ": ["run", "micromouse", "--set", "maze=maze.txt"],
        "cannot read nothing.mcap": ["replay", "nothing.mcap"],
    }
    for words, command in cases.items():
        done = clew(*command, "--json", status=2)
        assert words in done.stderr
        assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert not (project / "recordings").exists()


def test_list_and_describe_show_graphs_actors_and_a_diagram(project):
    (project / "graph.yaml").write_text(GRAPH)
    listing = clew_json("list")
    assert {"micromouse", "corridor-frames"} <= listing["graphs"].keys()
    assert not [summary for summary in listing["actors"].values() if "unusable" in summary or not summary]
    text = clew("describe", "graph.yaml").stdout
    assert all(words in text for words in ("how far each tick goes", "<- counter.count", "n0 -->|count| n1"))
    assert clew_json("describe", "cast:Judge")["params"] == {
        "goal": {"type": "integer", "default": 100, "help": ""}
    }
