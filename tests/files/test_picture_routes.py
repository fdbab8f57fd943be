import shutil

import cv2
import numpy as np
import pytest

from clew.drivers.cameras.files import FileSource
from clew.drivers.files.chessboard_pictures import ChessboardPictures
from clew.drivers.files.frame_player import FrameFiles
from clew.drivers.files.middlebury import read_pair
from clew.drivers.files.pictures import read_picture
from clew.drivers.maps.reader import read_map
from clew.runtime.graph.catalog import package_folder
from clew.runtime.testing import Harness
from clew.schemas import InputError
from clew.schemas.grid import Occupancy
from tests.files.pictures import STORED, encoded, on_glass, pgm, turned

GREY = np.full((300, 400), 255, np.uint8)
GREY[:80, :160] = 0

FORMS = {
    "grey.png": encoded(".png", GREY),
    "colour.bmp": encoded(".bmp", np.dstack([GREY] * 3)),
    "16-bit.png": encoded(".png", GREY * np.uint16(257)),
    "16-bit.tif": encoded(".tif", np.dstack([GREY * np.uint16(257)] * 3)),
    "12-bit.pgm": pgm(GREY, 4095),
    "percent.pgm": pgm(GREY, 100),
    "alpha.webp": encoded(".webp", on_glass(GREY)),
    "alpha.tif": encoded(".tif", on_glass(GREY)),
    "16-bit alpha.png": encoded(".png", on_glass(GREY) * np.uint16(257)),
    "unused alpha.png": encoded(".png", np.dstack([GREY] * 3 + [GREY * 0])),
    "turned.jpg": turned(".jpg", GREY, 6),
    "turned alpha.png": turned(".png", on_glass(GREY), 8),
}


def is_dark(pixels):
    return np.atleast_3d(pixels).mean(axis=2) < 128


def first_sent(driver, path, topic):
    harness = Harness(driver, {"path": str(path.parent)})
    harness.advance(0.01)
    return is_dark(harness.messages(topic)[0].pixels)


def as_ros_map(path):
    (path.parent / "Map.YAML").write_text(f"image: {path.name.lower()}\nresolution: 1e-1\n")
    cells = read_map(path.parent / "Map.YAML").cells[::-1]
    return cells == Occupancy.OCCUPIED


def as_stereo_pair(path):
    shutil.copy(path, path.with_stem("IM1"))
    shutil.copy(package_folder("clew.graphs") / "worlds/stereo/pair/calib.txt", path.parent / "CALIB.TXT")
    return is_dark(read_pair(path.parent)[0])


ROUTES = {
    "frames": lambda path: first_sent(FrameFiles, path, "frames"),
    "chessboards": lambda path: first_sent(ChessboardPictures, path, "pictures"),
    "camera": lambda path: is_dark(FileSource(path, 1000, 1000).read().picture),
    "map": lambda path: read_map(path).cells[::-1] == Occupancy.OCCUPIED,
    "ROS map": as_ros_map,
    "stereo": as_stereo_pair,
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("form", FORMS)
def test_every_route_sees_the_same_picture_in_every_form(tmp_path, route, form):
    path = tmp_path / "vues d'été (2)" / f"IM0.{form.partition('.')[2].upper()}"
    path.parent.mkdir()
    path.write_bytes(FORMS[form])
    # A calibration takes a picture as the sensor saw it.
    orientation = {"turned.jpg": 6, "turned alpha.png": 8}.get(form, 1) if route == "chessboards" else 1
    np.testing.assert_array_equal(ROUTES[route](path), STORED[orientation](GREY) == 0)


@pytest.mark.parametrize("orientation", STORED)
def test_transparency_turns_with_the_picture(tmp_path, orientation):
    upright = np.random.default_rng(0).integers(0, 256, (5, 5, 4), np.uint8)
    (tmp_path / "a.png").write_bytes(turned(".png", upright, orientation))
    opacity = upright[..., 3:] / 255
    expected = upright[..., :3] * opacity + 255 * (1 - opacity)
    np.testing.assert_allclose(read_picture(tmp_path / "a.png"), expected, atol=0.6)


@pytest.mark.parametrize("form", ["grey.png", "turned.jpg", "alpha.webp", "lossy.webp", "grey.webp"])
def test_a_picture_past_the_limit_is_refused_by_its_header_alone(tmp_path, form):
    lossy = cv2.imencode(".webp", GREY, [cv2.IMWRITE_WEBP_QUALITY, 50])[1].tobytes()
    data = (FORMS | {"lossy.webp": lossy, "grey.webp": encoded(".webp", GREY)})[form]
    (tmp_path / form).write_bytes(data[: 250 if form.endswith("jpg") else 32])
    with pytest.raises(InputError, match=r"(400 × 300|300 × 400) is more than the limit"):
        read_picture(tmp_path / form, most_pixels=GREY.size - 1)


def test_the_largest_map_may_be_a_file_without_compression(tmp_path):
    (tmp_path / "site.pgm").write_bytes(b"P5 4096 4096 255\n" + b"\xff" * 4096**2)
    assert read_map(tmp_path / "site.pgm").cells.shape == (4096, 4096)
