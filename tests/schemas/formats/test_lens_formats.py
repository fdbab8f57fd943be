"""Fisheyes, and the containers that calibrations come in. OpenCV and numpy write the files."""

import io
import pickle
from contextlib import suppress

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clew.actors.calibration.online import camera_errors
from clew.schemas import Camera, File, InputError
from clew.schemas.formats.lens_files import Lens, read_lens

MATRIX = np.array([[300.0, 0, 480], [0, 302, 320], [0, 0, 1]])
PINHOLE = Lens((300, 302, 480, 320), (-0.1, 0.02, 0.001, 0, 0), (960, 640))
FISHEYE = Lens((300, 302, 480, 320), (-0.04, 0.02, -0.02, 0.008), (960, 640), "fisheye")
UNNAMED = f"K: {MATRIX.tolist()}\nD: {list(FISHEYE.distortion)}\nresolution: [960, 640]\n"
OST = """# oST version 5.0 parameters

[image]

width
960

height
640

[narrow_stereo/left]

camera matrix
300.0 0.0 480.0
0.0 302.0 320.0
0.0 0.0 1.0

distortion
-0.1 0.02 0.001 0.0 0.0

projection
250 0 480 0
0 250 320 0
0 0 1 0
"""
KALIBR = """cam0:
  camera_model: pinhole
  intrinsics: [300.0, 302.0, 480.0, 320.0]
  distortion_model: equidistant
  distortion_coeffs: [-0.04, 0.02, -0.02, 0.008]
  resolution: [960, 640]
"""


def file(content):
    return File(name="lens", data=content.encode() if isinstance(content, str) else content)


def npz(save=np.savez, **arrays):
    save(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def xml():
    storage = cv2.FileStorage(".xml", cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    entries = {
        "calibration_time": "at noon",
        "image_width": 960,
        "image_height": 640,
        "camera_matrix": MATRIX,
    }
    for name, value in (entries | {"distortion_coefficients": np.array([PINHOLE.distortion]).T}).items():
        storage.write(name, value)
    return storage.releaseAndGetString()


FORMS = {
    "ost": (OST, PINHOLE),
    "ost from Windows": (OST.replace("\n", "\r\n").encode("utf-16"), PINHOLE),
    "xml": (xml(), PINHOLE),
    "kalibr": (KALIBR, FISHEYE),
    "camera_model": (UNNAMED + "camera_model: fisheye", FISHEYE),
    "fisheye_model": (UNNAMED + "fisheye_model: 1", FISHEYE),
    "npz": (
        npz(mtx=MATRIX, dist=[PINHOLE.distortion], image_size=[960, 640], rvecs=np.ones((99, 3))),
        PINHOLE,
    ),
    "packed npz": (
        npz(np.savez_compressed, K=MATRIX, D=FISHEYE.distortion, DIM=(960, 640), model="fisheye"),
        FISHEYE,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_container_gives_its_lens(form):
    content, lens = FORMS[form]
    assert read_lens(file(content)) == lens


@pytest.mark.parametrize(
    "pair",
    [OST + OST.replace("302.0", "310"), KALIBR + KALIBR.replace("302.0", "310").replace("cam0", "cam1")],
)
def test_a_pair_gives_either_eye(pair):
    assert [read_lens(file(pair), eye).intrinsics[1] for eye in ("left", "right")] == [302, 310]


def test_ros_writes_five_columns_for_eight_coefficients():
    eight = [0.26, 0.11, -0.001, 0.0, 0.28, 0.25, 0.19, 0.11]
    text = f"camera_matrix: {MATRIX.tolist()}\ndistortion_coefficients: {{rows: 1, cols: 5, data: {eight}}}"
    assert read_lens(file(text + "\ndistortion_model: rational_polynomial")).distortion == tuple(eight)


def test_four_coefficients_need_their_model_named_in_the_file_or_beside_it():
    with pytest.raises(InputError, match=r"ambiguous.*Which model"):
        read_lens(file(UNNAMED))
    assert [Camera(calibration=file(UNNAMED), lens=lens).lens for lens in ("fisheye", "pinhole")] == [
        "fisheye",
        "pinhole",
    ]
    assert Camera(calibration=file(KALIBR), lens="pinhole").lens == "fisheye"


def test_a_fisheyes_rays_and_projections_are_opencvs():
    camera = Camera(calibration=file(KALIBR), pitch_deg=20, roll_deg=3)
    pixels = np.random.default_rng(0).uniform((180, 100), (780, 540), (500, 2))
    distortion, until = np.array(FISHEYE.distortion), (cv2.TERM_CRITERIA_COUNT, 50, 0)
    theirs = cv2.fisheye.undistortPoints(pixels[None], MATRIX, distortion, criteria=until).reshape(-1, 2)
    rays = camera.rays(pixels)
    assert (rays @ camera.axes().T)[:, :2] == pytest.approx(theirs, abs=1e-5)
    assert camera.project(camera.position() + rays) == pytest.approx(pixels, abs=1e-4)
    assert np.isnan(camera.rays(np.array([[0.0, 0.0]]))).any()  # it looks behind the camera


def test_a_fisheyes_errors_move_the_floor_as_their_slopes_say():
    camera, pixels = Camera(calibration=file(KALIBR)), np.array([[700.0, 450.0], [300.0, 250.0]])
    floor, slopes = camera_errors.on_floor(camera, pixels)
    for index in (camera_errors.FOCAL, camera_errors.K1):
        moved = camera_errors.corrected(camera, 1e-4 * np.eye(camera_errors.COUNT)[index]).to_floor(pixels)
        assert (moved - floor) / 1e-4 == pytest.approx(slopes[..., index], rel=0.1)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (npz(mtx=np.array([Trap()]), dist=np.zeros(5)), "no camera_matrix"),
        (pickle.dumps({"mtx": Trap()}), "seems to be a Python pickle"),
        (npz(mtx=MATRIX, dist=np.zeros(5))[:-30], "not a whole .npz"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" * 1000, "too deep"),
        (xml()[:-30], "not valid XML"),
        (OST.replace("302.0", "3O2"), ":13: expected a number"),
        (KALIBR.replace("pinhole", "omni"), "'omni' is not supported"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read_lens(file(content))


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(sorted(FORMS)), st.floats(0, 1), st.integers(0, 20), st.binary(max_size=4))
def test_a_damaged_file_gives_a_lens_or_a_plain_refusal(form, place, length, insert):
    data = file(FORMS[form][0]).data
    at = int(place * len(data))
    with suppress(InputError):
        assert min(read_lens(file(data[:at] + insert + data[at + length :])).intrinsics[:2]) > 0
