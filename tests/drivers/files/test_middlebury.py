import random
import shutil

import cv2
import pytest

from clew.drivers.files.middlebury import read_calibration, read_pair
from clew.schemas import File, InputError
from tests.drivers.sim.missions.stereo.lab import GRAPHS

TEXT = """\
cam0=[99.5 0 40; 0 99.5 30; 0 0 1]
cam1=[99.5 0 45; 0 99.5 30; 0 0 1]
baseline=120.5
width=80
ndisp=16
"""


def read(data):
    return read_calibration(File(name="calib.txt", data=data), 80, 60)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        ("Caméra 2\n\n" + TEXT.upper().replace("=", " = ")).replace("\n", " \r\n").encode("cp1252"),
        TEXT.replace(".", ",").encode("utf-16"),
        TEXT.replace("; ", ";").replace(" ", ",").encode("utf-8-sig"),
    ],
)
def test_a_calibration_reads_the_same_however_it_was_saved(data):
    pair = read(data)
    assert (pair.left, pair.right) == ((99.5, 99.5, 40, 30), (99.5, 99.5, 45, 30))
    assert (pair.baseline, pair.most_disparity) == (0.1205, 16)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("baseline=120.5", "", "calib.txt: there is no baseline"),
        ("120.5", "-3", "calib.txt:3: baseline is '-3'"),
        ("width=80", "width=320", "calib.txt:4: .* the pictures' width is 80"),
        ("45; 0", "45;", "calib.txt:2: cam1"),
        ("ndisp=16", "baseline=7", "calib.txt:5: baseline is given twice"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new).encode())


def test_any_damage_ends_in_a_value_or_an_input_error():
    chance, outcomes = random.Random(0), set()
    for _ in range(500):
        text = TEXT
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            junk = chance.choice(["", "=", "\n", "nan", "e999", "e300", "-", ",", "\0", "é", "0", "dymax="])
            text = text[:at] + junk + text[at + chance.randrange(4) :]
        try:
            outcomes.add(read(text.encode()).baseline > 0)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_a_folder_is_read_in_any_letter_case_and_its_faults_are_named(tmp_path):
    folder = shutil.copytree(GRAPHS / "worlds" / "stereo" / "pair", tmp_path / "vue d'été")
    (folder / "calib.txt").rename(folder / "CALIB.TXT")
    (folder / "im1.png").rename(folder / "IM1.PNG")
    left, right, _ = read_pair(folder)
    assert left.shape == right.shape == (300, 400)
    cv2.imwrite(str(folder / "im0.png"), left[:200])
    with pytest.raises(InputError, match="im0 has 400 × 200 pixels and im1 400 × 300"):
        read_pair(folder)
    (folder / "im0.png").unlink()
    with pytest.raises(InputError, match=r"there is no im0\.png"):
        read_pair(folder)
