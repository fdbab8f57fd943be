"""Whatever is done to a file, reading it ends in a value or an InputError.

Graphs, mazes, tables, maps, logs, rule tables, calib.txt and the missions' own worlds are damaged beside
their readers' other tests.
"""

import random
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

from clew.drivers.cameras.address import parse_address
from clew.drivers.files.pictures import read_picture
from clew.drivers.files.robot_writer import RobotWriter
from clew.runtime.batch.table import Table
from clew.runtime.batch.values import read_axes
from clew.runtime.graph import settings
from clew.runtime.graph.catalog import package_folder
from clew.runtime.graph.load import load_graph, lone_actor
from clew.runtime.hosts import keys
from clew.runtime.testing import Harness
from clew.schemas import InputError
from clew.schemas.calibration import Measurements
from clew.schemas.formats.lens_files import read_lens
from tests.files.pictures import encoded, pgm, turned
from tests.files.test_text_forms import SWEEP

ROUNDS = 120
SCRAPS = [
    *(mark.encode() for mark in ":-[]{}#&*!|>'\"%@,;=.~/\n\t \0é²"),
    *(b"", b"\xff", b"0", b"nan", b".inf", b"1e999", b"9" * 300, b"null", b"true", b"<<: ", b"? ", b"${"),
    *(
        b"!!int ",
        b"!!bool ",
        b"!!set ",
        b"2024-13-45",
        b"&a ",
        b"*a",
        b"---\n",
        b"..",
        b'"\\0"',
        b'"\\ud800"',
    ),
]
GRAPHS = package_folder("clew.graphs")
ROBOT = b"wheels:\n  track: 0.2  # m\ncamera: {columns: 320, rows: 240, intrinsics: [300, 300, 160, 120]}\n"
LENS = b"""%YAML:1.0
image_width: 640
image_height: 480
distortion_model: plumb_bob
K: [500, 0, 320, 0, 500, 240, 0, 0, 1]
D: !!opencv-matrix {rows: 1, cols: 4, data: [0.1, 0, 0, 0]}
"""
SETTINGS = (
    b"rig: sim\nrobot: " + bytes(GRAPHS / "robots/sim.yaml") + b"\nrobot.wheels.track: 0.2\nspeed: 0.1\n"
)
ARENA = b"""bounds: [-2, -2, 2, 2]
start: {x: -1, y: -1, heading: 0}
goals: [[1, -1]]
things: [{corners: [[0, 0], [1, 0], [1, 1]], height: 0.3, colour: blue}]
"""
PIXELS = np.random.default_rng(0).integers(0, 256, (4, 6, 4), np.uint8)


def damaged(sound, rounds=ROUNDS):
    chance = random.Random(0)
    yield sound
    for _ in range(rounds):
        data = sound
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(data) + 1)
            scrap = chance.choice(SCRAPS)
            data = data[:at] + scrap + data[at + chance.choice([0, 1, len(scrap), 6]) :]
        yield data


def assert_values_or_refusals(samples, read):
    outcomes = []
    for sample in samples:
        outcomes.append("refused")
        with suppress(InputError):
            read(sample)
            outcomes[-1] = "value"
    assert outcomes[0] == "value"
    assert "refused" in outcomes


def calibrate_into(path):
    writer = Harness(RobotWriter, {"out": str(path), "overwrite": True})
    writer.send("measurements", Measurements(part="wheels", values={"track": 0.3}))


def resume(path):
    with closing(Table(path, ["gain"], overwrite=False)) as table:
        assert all(row.keys() >= {"run", "status", "id", "error"} for row in table.rows)


FILES = {
    "lens.yaml": (LENS, read_lens),
    "lens-of-robot.yaml": (ROBOT, read_lens),
    "robot.yaml": (ROBOT, lambda path: lone_actor("a", "odometer", {"robot": path})),
    "calibrated.yaml": (ROBOT, calibrate_into),
    "arena.yaml": (ARENA, lambda path: lone_actor("a", "arena-world", {"world": path})),
    "settings.yaml": (SETTINGS, lambda path: load_graph("drive", settings.from_file(path))),
    "sweep.csv": (SWEEP.encode(), resume),
    "keys/trusted/pc.json": (b'{"public": "%s"}' % (b"a" * 40), lambda _: keys.trusted()),
    "a.png": (turned(".png", PIXELS, 6), read_picture),
    "a.jpg": (turned(".jpg", PIXELS[..., 0], 6), read_picture),
    "a.pgm": (pgm(PIXELS[..., 0], 1023), read_picture),
    **{f"a{suffix}": (encoded(suffix, PIXELS), read_picture) for suffix in (".tif", ".webp", ".bmp")},
}
TYPED = {
    "--set": (b"robot={wheels: {track: 1e-1}, name: 'a'}", lambda text: settings.from_text([text])),
    "--over": (b"gain=0.1..0.5:0.1,[1, 2],3..4", lambda text: read_axes([text])),
    "camera": (b"http://me:secret@[::1]:8080/video?size=2", parse_address),
}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLEW_HOME", str(tmp_path))


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_a_value_or_a_plain_error(name):
    (sound, read), path = FILES[name], Path(name).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)

    def save_and_read(data):
        path.write_bytes(data)
        read(path)

    assert_values_or_refusals(damaged(sound), save_and_read)


@pytest.mark.parametrize("name", TYPED)
def test_a_mistyped_value_gives_a_value_or_a_plain_error(name):
    sound, read = TYPED[name]
    assert_values_or_refusals(map(as_argument, damaged(sound)), read)


def test_a_damaged_invitation_gives_the_right_key_or_a_plain_error():
    name, invitation = keys.invite(None)
    assert_values_or_refusals(
        map(as_argument, damaged(invitation.encode())), lambda text: keys.accept(text, None)
    )
    assert {one.pair.public for one in keys.passes()} == {keys.trusted()[name]}


def as_argument(data):
    return data.replace(b"\0", b"").decode(errors="surrogateescape")
