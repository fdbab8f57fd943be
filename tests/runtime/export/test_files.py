import csv
import json
import math

import numpy as np
import pytest

from clew.schemas import InputError
from tests.command import clew_json
from tests.needs import skip_or_fail
from tests.runtime.export.sample import TEXTS, on_circle


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_csv_keeps_every_digit_and_spreads_inner_fields(exporter, tmp_path):
    warnings = exporter("csv", tmp_path / "all").warnings
    poses, odd = rows_of(tmp_path / "all/one.pose.csv"), rows_of(tmp_path / "all/one.odd.csv")
    assert [float(row["x"]) for row in poses] == [on_circle(n / 4).x for n in range(1, 9)]
    assert [row["number"] for row in odd[:4]] == ["-1.5", "", "nan", "inf"]
    assert [row["where.x"] for row in odd[:2]] == ["", "1.0"]
    assert "where" not in odd[0]
    assert (odd[2]["stamp"], odd[2]["message.stamp"], json.loads(odd[2]["rows"])) == (
        "0.75",
        "2",
        [[1, 1], []],
    )
    assert rows_of(tmp_path / "all/one.frames.csv")[0]["pixels"] == "uint8 array 80x90x3"
    assert rows_of(tmp_path / "all/one.packed.csv")[0]["jpeg"].endswith(" bytes")
    assert "'pixels' of one.frames" in warnings[0]


def test_csv_text_is_never_a_formula_and_can_be_had_back(exporter, tmp_path):
    exporter("csv", tmp_path / "two.csv", "one.odd", "one.pose")
    texts = [row["text"] for row in rows_of(tmp_path / "two.csv") if row["topic"] == "one.odd"]
    assert not [text for text in texts if text.lstrip().startswith(tuple("=+-@"))]
    assert [text.removeprefix("'") for text in texts] == TEXTS


def test_evo_loads_tum_files_and_finds_the_circle(exporter, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # evo writes its settings there
    try:
        from evo.tools.file_interface import read_tum_trajectory_file
    except ImportError:
        skip_or_fail("needs evo")
    warnings = exporter("tum", f"{tmp_path}/tum/").warnings
    circle, late = (read_tum_trajectory_file(tmp_path / f"tum/one.{name}.tum") for name in ("pose", "late"))
    assert circle.check()[0]
    assert circle.path_length == pytest.approx(7 * 2 * math.sin(0.125))
    forwards = np.array([pose[:2, 0] for pose in circle.poses_se3])
    assert forwards == pytest.approx(np.c_[-np.sin(circle.timestamps), np.cos(circle.timestamps)])
    assert late.check()[0]
    assert late.positions_xyz[:, 0].tolist() == [2, 3]
    assert "2 of the 4 poses" in warnings[0]


@pytest.mark.parametrize(
    ("to", "topics", "said"),
    [
        ("tum", [], "Choose with --topic from one.pose, one.late"),
        ("tum", ["one.odd"], "has no x, y and heading"),
        ("csv", ["one.pos"], "Did you mean 'one.pose'"),
    ],
)
def test_an_unusable_choice_of_topics_is_named(exporter, tmp_path, to, topics, said):
    with pytest.raises(InputError, match=said):
        exporter(to, tmp_path / "out.txt", *topics)


def test_a_file_is_replaced_only_when_asked_and_the_recording_never(exporter, recording, tmp_path):
    (tmp_path / "one.odd.csv").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        exporter("csv", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("one.odd.csv", "mine")]
    exporter("csv", tmp_path, overwrite=True)
    assert len(rows_of(tmp_path / "one.odd.csv")) == 8
    with pytest.raises(InputError, match="the recording itself"):
        exporter("foxglove", recording, overwrite=True)


@pytest.mark.parametrize("to", ["foxglove", "csv", "tum"])
def test_a_damaged_recording_leaves_no_output_and_spares_the_old(exporter, recording, tmp_path, to):
    data = bytearray(recording.read_bytes())
    data[data.index(b"@SUM")] ^= 1
    damaged, old = tmp_path / "damaged.mcap", tmp_path / "old"
    damaged.write_bytes(data)
    old.write_text("mine")
    for out in (old, tmp_path / "new/out"):
        with pytest.raises(InputError, match="damaged at"):
            exporter(to, out, "one.pose", source=damaged, overwrite=True)
    assert set(tmp_path.iterdir()) == {damaged, old}
    assert old.read_text() == "mine"


def test_the_command_exports_a_cut_recording_whose_code_it_cannot_import(recording, tmp_path):
    data = recording.read_bytes()
    (tmp_path / "cut.mcap").write_bytes(data[: data.index(b"'quoted")])
    answer = clew_json(
        "export", "cut.mcap", "--to", "csv", "--topic", "one.odd", "-o", "odd.csv", cwd=tmp_path
    )
    assert answer["files"] == {"odd.csv": 4}
