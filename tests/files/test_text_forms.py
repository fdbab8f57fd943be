import subprocess
from contextlib import closing

import numpy as np
import pytest

from clew.drivers.files.logs.victoria_park import read_victoria_park
from clew.drivers.files.robot_writer import RobotWriter
from clew.drivers.maps.reader import MapFiles, read_map
from clew.drivers.sim.missions.slam.landmark_world import read_world
from clew.runtime.batch.table import Table
from clew.runtime.graph import settings
from clew.runtime.graph.load import load_graph
from clew.runtime.hosts import keys
from clew.runtime.platform.output_files import save_file
from clew.runtime.testing import Harness
from clew.schemas import File, InputError
from clew.schemas.formats.lens_files import read_lens
from clew.schemas.formats.maze_files import draw_maze, read_maze
from tests.command import CLEW

YAML_READERS = {
    "graph": load_graph,
    "settings": settings.from_file,
    "robot": lambda path: load_graph("drive", settings.from_values({"robot": path})),
    "lens": read_lens,
    "ROS map": read_map,
    "calibration's output": lambda path: Harness(RobotWriter, {"out": str(path), "overwrite": True}),
}
TOO_MUCH = {
    "aliases": "a0: &a0 [x]\n"
    + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    + "distortion_model: *a12",
    "long aliases": f"a: &a {'x' * 10_000}\nb: [{'*a, ' * 300}]",
    "cycle": "camera: &a {b: *a}",
    "brackets": "camera: " + "[" * 100 + "]" * 100,
    "indents": "- " * 5000,
    "length": "a: 1\n" * 500_000,
}
SWEEP = """\
run,gain,status,note,score,seconds,wall_seconds,digest,error,id
0,0.5,ok,été,-1.5e-05,1.08,0.045,ee06,,rd14e8a41b8c7d5a
1,1.5,ok,,2.25,1.08,0.035,ee07,,rada3e3365953ca9
"""


def sweep_rows(path, data):
    path.write_bytes(data)
    with closing(Table(path, ["gain"], overwrite=False)) as table:
        table.rewrite()
        return table.rows


@pytest.mark.parametrize("reader", YAML_READERS)
@pytest.mark.parametrize("excess", TOO_MUCH)
def test_every_reader_of_yaml_refuses_what_is_past_the_limits(tmp_path, reader, excess):
    (path := tmp_path / "a.yaml").write_text(TOO_MUCH[excess])
    with pytest.raises(InputError, match=r"a\.yaml.*past the limit"):
        YAML_READERS[reader](path)


@pytest.mark.parametrize("repeated", ["[REF, REF, REF]", "REF-REF-REF", "[[REF]]"])
def test_arguments_that_multiply_each_other_are_refused(tmp_path, repeated):
    lines = [f"  a{n + 1}: {repeated.replace('REF', f'${{a{n}}}')}" for n in range(30)]
    (path := tmp_path / "a.yaml").write_text("\n".join(["args:", "  a0: x", *lines]))
    with pytest.raises(InputError, match=r"a\.yaml:\d+: past the limit"):
        load_graph(path)


def test_an_include_cycle_through_a_link_ends(tmp_path):
    (tmp_path / "again").symlink_to(".")
    (tmp_path / "a.yaml").write_text("include: again/a.yaml")
    with pytest.raises(InputError):
        load_graph(tmp_path / "a.yaml")


def test_yaml_from_a_web_page_reads_as_it_looks_and_a_decimal_comma_is_named(tmp_path):
    (path := tmp_path / "a.yaml").write_text("robot:\n\xa0\xa0wheels:\xa0{track:\xa01e-1}\nname: no\n---\n")
    assert [item.plain() for _, item in settings.from_file(path)] == [{"wheels": {"track": 0.1}}, "no"]
    path.write_text("wheels:\n  track: 0,2\n")
    with pytest.raises(InputError, match=r"a\.yaml:2: .*Decimals take a point"):
        YAML_READERS["robot"](path)


def test_files_that_are_sought_by_name_are_found_in_any_case_unless_two_fit(tmp_path):
    for name in ("Landmarks.CSV", "WAYPOINTS.csv"):
        (tmp_path / name).write_text("X;Y\n1,5;2\n")
    assert np.array(read_world(tmp_path)).tolist() == [[[1.5, 2]]] * 2
    (tmp_path / "A.MAP").write_text("height 1\nwidth 2\nmap\n..")
    (tmp_path / "A.MAP.SCEN").write_text("0 a.map 2 1 0 0 1 0 1")
    assert Harness(MapFiles, {"path": str(tmp_path / "A.MAP")}).messages("trips")[0].trips[0].goal == (1, 0)
    if not (tmp_path / "landmarks.csv").exists():  # else this disk ignores case
        (tmp_path / "LANDMARKS.CSV").touch()
        with pytest.raises(InputError, match=r"could be landmarks\.csv"):
            read_world(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "Oakland 2019\n\no---o---o\n| S   G |\no---o---o",
        '2019 finals;;\nx;y;N;E;S;W\n"0";"0";1;0;1;1;\n;;;;;\n1;0;1;1;1;0;',
    ],
)
def test_a_maze_may_have_a_title_and_a_list_may_come_from_a_spreadsheet(text):
    maze = read_maze(File(name="maze", data=text.encode()))
    assert (maze.vertical.tolist(), maze.horizontal.all()) == ([[1], [0], [1]], True), draw_maze(maze)


@pytest.mark.parametrize(("separator", "point"), [(" ", ","), (";", ","), (" , ", "."), ("\t", ".")])
def test_a_victoria_park_log_may_come_from_a_spreadsheet(separator, point):
    row = "odometry 0 1 0.5 0 0 1 0 0 1 0 1 ".replace(" ", separator).replace(".", point)
    log = read_victoria_park(File(name="log", data=f"Park, 3 May 2001\n{row}".encode()))
    assert [entry[1].forward for entry in log.entries] == [0, 0.5]


@pytest.mark.parametrize(
    "saved",
    [
        SWEEP.replace(",", "\t").encode("utf-16"),
        ("sep=;\r\n" + SWEEP.replace(",", ";").replace(".", ",").replace("\n", ";\r\n")).encode("cp1252"),
        (SWEEP.partition("\n")[0].upper() + "\n,,,\n" + SWEEP.partition("\n")[2]).encode("utf-8-sig"),
        "\n".join(", ".join(line.split(",")[::-1]) for line in SWEEP.splitlines()).encode(),
    ],
)
def test_a_sweeps_table_resumes_after_a_spreadsheet_saved_it(tmp_path, saved):
    assert sweep_rows(tmp_path / "a.csv", saved)[0]["score"] == "-1.5e-05"
    assert (tmp_path / "a.csv").read_text("utf-8") == SWEEP


def test_a_title_and_a_column_that_were_added_to_a_sweeps_table_are_kept(tmp_path):
    text = "Monday\n" + SWEEP.replace(",id\n", ",id,mine\n").replace("5a\n", '5a,"3,4"\n')
    assert [row["mine"] for row in sweep_rows(tmp_path / "a.csv", text.encode())] == ["3,4", ""]
    assert (tmp_path / "a.csv").read_text("utf-8").startswith("Monday\nrun,")


def test_an_invitation_is_accepted_wrapped_by_mail_and_saved_by_powershell(tmp_path, monkeypatch):
    monkeypatch.setenv("CLEW_HOME", str(tmp_path))
    name, code = keys.invite(None)
    mail = f"Voilà:\r\n> {code[:60]}\r\n> {code[60:]}\r\nRegards".encode("utf-16")
    subprocess.run([CLEW, "keys", "accept"], input=mail, check=True, capture_output=True)
    assert keys.passes()[0].pair.public == keys.trusted()[name]


def test_saving_takes_a_free_name_or_replaces_through_a_link_and_keeps_the_mode(tmp_path):
    (kept := tmp_path / "kept.txt").write_text("old")
    kept.chmod(0o640)
    (link := tmp_path / "map.txt").symlink_to(kept)
    assert [save_file(link, "new", False).name for _ in range(2)] == ["map-2.txt", "map-3.txt"]
    assert kept.read_text() == "old"
    save_file(link, "new", True)
    assert (kept.read_text(), kept.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)
    assert len(list(tmp_path.iterdir())) == 4
